"""The pinball loss, by which quantile forecasts are fitted and scored."""

import numpy as np
from numpy.typing import ArrayLike


def pinball_loss(observed: ArrayLike, quantiles: ArrayLike, levels: ArrayLike) -> np.ndarray:
    """max(τ·e, (τ − 1)·e) for each forecast and level τ, where e = observed − quantile.

    Parameters
    ----------
    observed : One value for each forecast. [the target's unit]
    quantiles : A row for each forecast, and a column for each level. [the target's unit]
    levels : Between 0 and 1.

    Returns
    -------
    The loss, in the shape and unit of ``quantiles``. It is NaN where a value is missing.

    References
    ----------
    Koenker and Bassett (1978), Regression quantiles.
    """
    errors = np.asarray(observed, float)[:, None] - np.asarray(quantiles, float)
    levels = np.asarray(levels)
    return np.maximum(levels * errors, (levels - 1) * errors)
