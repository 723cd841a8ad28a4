"""A particle swarm whose worse half is bred from its better half (Zhang, Behera and Williams)."""

import numpy as np

from solarlib.errors import as_integer, as_number, as_positive
from solarlib.training.problem import Problem, Steps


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
) -> Steps:
    """An epoch is a generation, and yields the best position so far. No gradient is used.

    Parameters
    ----------
    inertia, c1, c2 : v ← inertia·v + c1·U·(own best − w) + c2·U·(swarm's best − w), within ± velocity_max.
    spread : Particles start within this distance of the model's weights. The first starts on them.
    offspring : The share of the swarm that is replaced each generation. 0 leaves PSO alone.
    flight : Whether the winners move. False leaves the evolutionary algorithm alone.
    """
    rng, shape = np.random.default_rng(seed), (as_integer("particles", particles, 2), len(weights))
    losers = int(as_number("offspring", offspring, 0, 0.5) * particles)
    winners, limit = particles - losers, as_positive("velocity_max", velocity_max)
    tau = (2 * len(weights)) ** -0.5

    dtype = problem.functions.dtype
    position = np.vstack([weights, weights + rng.uniform(-spread, spread, shape)[1:]]).astype(dtype)
    velocity = rng.uniform(-limit, limit, shape).astype(dtype)
    losses = problem.losses(position)
    best, best_losses = position.copy(), losses.copy()
    leader, leader_loss = position[losses.argmin()].copy(), losses.min()
    while True:
        ranked = np.argsort(losses, kind="stable")
        order = np.concatenate([ranked[:winners], ranked[:losers]])  # an offspring starts as its parent's copy
        position, velocity, best, best_losses = (array[order] for array in (position, velocity, best, best_losses))
        if flight:
            own, social = rng.random((2, winners, len(weights)), np.float32)
            pull = c1 * own * (best[:winners] - position[:winners]) + c2 * social * (leader - position[:winners])
            velocity[:winners] = np.clip(inertia * velocity[:winners] + pull, -limit, limit)
            position[:winners] += velocity[:winners]
        # σ′ = σ·exp(τ·N), w′ = w + σ′·N, with the parent's velocity as σ.
        on_sigma, on_weights = rng.standard_normal((2, losers, len(weights)), np.float32)
        velocity[winners:] = velocity[:losers] * np.exp(tau * on_sigma)
        position[winners:] = position[:losers] + velocity[winners:] * on_weights

        losses = problem.losses(position)
        better = losses < best_losses
        best[better], best_losses[better] = position[better], losses[better]
        if losses.min() < leader_loss:
            leader, leader_loss = position[losses.argmin()].copy(), losses.min()
        yield leader, float(leader_loss)
