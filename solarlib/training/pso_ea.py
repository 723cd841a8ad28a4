"""Particle swarm optimisation (PSO) combined with an evolutionary algorithm (EA)."""

import numpy as np

from solarlib.errors import as_integer, as_number, as_positive
from solarlib.training.problem import Epochs, Problem

MAX_OFFSPRING_SHARE = 0.5  # each offspring needs a parent of its own among the winners


def pso_ea(
    problem: Problem,
    weights: np.ndarray,
    *,
    seed: int = 0,
    particles: int = 40,
    inertia: float = 0.8,
    c1: float = 2.0,
    c2: float = 2.0,
    velocity_max: float = 0.1,
    spread: float = 0.3,
    offspring: float = 0.5,
    flight: bool = True,
) -> Epochs:
    """A swarm whose worse half is bred from its better half (Zhang, Behera and Williams).

    An epoch is a generation, and yields the best weights so far. No gradient is used. U is
    uniform from 0 to 1, and N standard normal, each drawn afresh for every weight:

    - The winners move by PSO: v ← inertia·v + c1·U·(own best − w) + c2·U·(swarm's best − w), and
      w ← w + v.
    - The losers are replaced by mutated winners: σ′ = σ·exp(τ·N) and w′ = w + σ′·N, with the
      parent's velocity as σ, and τ = 1/√(2 · number of weights).

    Parameters
    ----------
    problem, weights : The loss to minimise, and the weights to start from.
    seed : For the random numbers.
    particles : The size of the swarm.
    inertia, c1, c2 : The coefficients of PSO. The defaults are the paper's.
    velocity_max : PSO's velocities are clipped to ± this. [weight per generation]
    spread : Particles start within ± this of the model's weights. The first starts on them.
    offspring : The share of the swarm that is replaced each generation. With 0 it is plain PSO.
    flight : Whether the winners move. With False it is the evolutionary algorithm alone.
    """
    rng = np.random.default_rng(seed)
    size = len(weights)
    shape = (as_integer("particles", particles, 2), size)
    losers = int(as_number("offspring", offspring, 0, MAX_OFFSPRING_SHARE) * particles)
    winners = particles - losers
    velocity_max = as_positive("velocity_max", velocity_max)
    tau = (2 * size) ** -0.5

    dtype = problem.functions.dtype
    scattered = weights + rng.uniform(-spread, spread, shape)[1:]
    position = np.vstack([weights, scattered]).astype(dtype)
    velocity = rng.uniform(-velocity_max, velocity_max, shape).astype(dtype)
    losses = problem.losses(position)
    own_best = position.copy()
    own_best_losses = losses.copy()
    swarm_best = position[losses.argmin()].copy()
    swarm_best_loss = losses.min()
    while True:
        # The winners come first. Each offspring starts as a copy of its parent, with its own best.
        ranked = np.argsort(losses, kind="stable")
        order = np.concatenate([ranked[:winners], ranked[:losers]])
        position = position[order]
        velocity = velocity[order]
        own_best = own_best[order]
        own_best_losses = own_best_losses[order]

        if flight:
            own_draw, swarm_draw = rng.random((2, winners, size), np.float32)
            own_pull = c1 * own_draw * (own_best[:winners] - position[:winners])
            swarm_pull = c2 * swarm_draw * (swarm_best - position[:winners])
            new_velocity = inertia * velocity[:winners] + (own_pull + swarm_pull)
            velocity[:winners] = np.clip(new_velocity, -velocity_max, velocity_max)
            position[:winners] += velocity[:winners]

        sigma_noise, weight_noise = rng.standard_normal((2, losers, size), np.float32)
        velocity[winners:] = velocity[:losers] * np.exp(tau * sigma_noise)
        position[winners:] = position[:losers] + velocity[winners:] * weight_noise

        losses = problem.losses(position)
        improved = losses < own_best_losses
        own_best[improved] = position[improved]
        own_best_losses[improved] = losses[improved]
        if losses.min() < swarm_best_loss:
            swarm_best = position[losses.argmin()].copy()
            swarm_best_loss = losses.min()
        yield swarm_best, float(swarm_best_loss)
