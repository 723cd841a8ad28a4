"""Small quantile networks, trained at one site on the pinball loss.

Each stretches the steps between a guess's quantiles, and shifts them all, so no quantiles cross and an
untrained network changes nothing. Their errors differ from those of the regressions in ``site_mos``, so
the mean of the two is better than either (Rasp and Lerch, 2018, use such networks for post-processing).

They are trained in NumPy, since importing Keras would take longer than the training does.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from solarlib.forecasting.learners import predict_silu_network
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS, LEVELS

Network = list[np.ndarray]  # the kernel and the bias of each layer

OUTPUTS = len(LEVELS) + 1  # the log of each step's stretch, and the shift
MAX_SCALED_INPUT = 4  # [standard deviations]
MAX_LOG_STRETCH = 4
MIN_STEP = 1e-3  # between two quantiles of the index, so that it can be stretched
ADAM_DECAYS = (0.9, 0.99)  # of the gradient's mean and mean square

# Rules of thumb.
MEMBERS = 4
HIDDEN_UNITS = (48, 48)
SHIFT_FACTOR = 0.2
BATCH_SIZE = 256
UPDATES = 500
LEARNING_RATE = 6e-3  # at the start of a cosine decay

# Tuned on GEFCom2014's record before July 2013.
WEIGHT_DECAY = 1.0
INPUT_NOISE = 0.3  # [standard deviations]


def fit_networks(
    x: np.ndarray, guess: np.ndarray, observed: np.ndarray, weight: np.ndarray, seed: int
) -> list[Network]:
    """Train the members, by AdamW (Loshchilov and Hutter, 2019).

    Parameters
    ----------
    x : A row of scaled features for each forecast.
    guess : Its quantiles of the index, at ``LEVELS``.
    observed : The index that was measured.
    weight : How often each forecast is drawn, in any unit.
    seed : For the first weights, the draws and the noise.
    """
    x = x.clip(-MAX_SCALED_INPUT, MAX_SCALED_INPUT).astype(np.float32)
    steps = _steps(guess).astype(np.float32)
    rng = np.random.default_rng(seed)
    return [_fit_network(x, steps, observed, weight / weight.sum(), rng) for _ in range(MEMBERS)]


def predict_networks(networks: Sequence[Network], x: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """The members' mean quantiles of the index, at ``LEVELS``."""
    x = x.clip(-MAX_SCALED_INPUT, MAX_SCALED_INPUT)
    steps = _steps(guess)
    members = [_quantiles(predict_silu_network(network, x), steps)[0] for network in networks]
    return np.mean(members, axis=0).clip(0)


def _steps(quantiles: np.ndarray) -> np.ndarray:
    return np.diff(quantiles, prepend=0).clip(MIN_STEP)


def _quantiles(outputs: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The quantiles that a network's outputs stand for, and the stretched steps between them."""
    stretched = steps * np.exp(outputs[:, :-1].clip(-MAX_LOG_STRETCH, MAX_LOG_STRETCH))
    return stretched.cumsum(axis=1) + SHIFT_FACTOR * outputs[:, -1:], stretched


def _fit_network(
    x: np.ndarray, steps: np.ndarray, observed: np.ndarray, odds: np.ndarray, rng: np.random.Generator
) -> Network:
    network = _new_network(x.shape[1], rng)
    means = [np.zeros_like(weights) for weights in network]
    mean_squares = [np.zeros_like(weights) for weights in network]
    mean_decay, square_decay = ADAM_DECAYS
    for update, rows in enumerate(rng.choice(len(x), (UPDATES, BATCH_SIZE), p=odds), start=1):
        noise = INPUT_NOISE * rng.standard_normal((BATCH_SIZE, x.shape[1]), np.float32)
        gradients = loss_gradients(network, x[rows] + noise, steps[rows], observed[rows])
        rate = LEARNING_RATE * float(1 + np.cos(np.pi * update / UPDATES)) / 2
        for n, gradient in enumerate(gradients):
            means[n] = mean_decay * means[n] + (1 - mean_decay) * gradient
            mean_squares[n] = square_decay * mean_squares[n] + (1 - square_decay) * gradient**2
            mean = means[n] / (1 - mean_decay**update)
            size = np.sqrt(mean_squares[n] / (1 - square_decay**update))
            if gradient.ndim == 2:  # a bias does not decay
                network[n] *= 1 - rate * WEIGHT_DECAY
            network[n] -= rate * mean / (size + 1e-9)
    return network


def _new_network(input_count: int, rng: np.random.Generator) -> Network:
    network = []
    width = input_count
    for units in HIDDEN_UNITS:
        network += [rng.normal(size=(width, units)) / np.sqrt(width), np.zeros(units)]
        width = units
    network += [np.zeros((width, OUTPUTS)), np.zeros(OUTPUTS)]
    return [weights.astype(np.float32) for weights in network]


def loss_gradients(network: Network, x: np.ndarray, steps: np.ndarray, observed: np.ndarray) -> Network:
    """Of the mean pinball loss over the forecasts and the levels, by backpropagation."""
    layer_inputs = [x]
    slopes = []
    for kernel, bias in zip(network[:-2:2], network[1:-2:2], strict=True):
        total = layer_inputs[-1] @ kernel + bias
        gate = expit(total)
        layer_inputs.append(total * gate)
        slopes.append(gate * (1 + total * (1 - gate)))
    quantiles, stretched = _quantiles(layer_inputs[-1] @ network[-2] + network[-1], steps)

    by_quantile = ((quantiles > observed[:, None]) - LEVELS) * LEVEL_WEIGHTS / len(x)
    by_step = by_quantile[:, ::-1].cumsum(axis=1)[:, ::-1]  # a step moves every quantile above it
    by_shift = SHIFT_FACTOR * by_quantile.sum(axis=1)
    upstream = np.column_stack([by_step * stretched, by_shift]).astype(x.dtype)
    gradients: Network = []
    for layer in reversed(range(len(layer_inputs))):
        gradients = [layer_inputs[layer].T @ upstream, upstream.sum(axis=0), *gradients]
        if layer:
            upstream = upstream @ network[2 * layer].T * slopes[layer - 1]
    return gradients
