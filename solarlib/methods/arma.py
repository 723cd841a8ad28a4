"""ARMA on the standardised clear-sky index: the statistical reference of Voyant et al. (2011)."""

import warnings
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import fmin_l_bfgs_b

from solarlib.errors import InputError, as_integer, as_list
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History
from solarlib.forecasting.storage.validation import check_numbers
from solarlib.forecasting.task import Task
from solarlib.methods.kalman import log_likelihood

Order = tuple[int, int]  # p and q

# All are rules of thumb.
# Only this many of the newest steps are fitted. Each likelihood costs a pass of the Kalman filter,
# and the few parameters are settled long before this.
MAX_TRAINING_STEPS = 15_000
MAX_STORED_ORDER = 400  # the Kalman filter keeps a square of the order for every step
MIN_INDEX_DEVIATION = 1e-9  # an index with a smaller standard deviation is a constant
MAX_MA_ROOT = 0.995  # a moving-average root of a larger modulus counts as on the unit circle
GRADIENT_STEP = 1e-5  # of the optimiser's finite differences
MAX_ITERATIONS = 100  # of the optimiser


@dataclass(frozen=True, kw_only=True)
class Arma(Model):
    """An autoregressive moving-average model, ARMA(p, q), fitted by exact maximum likelihood.

    The Kalman filter steps over gaps and nights. Of the invertible fits, that with the lowest AIC
    is kept. ``state`` holds its ``order`` and ``parameters`` (AR terms, MA terms, noise variance),
    the index's ``mean`` and standard deviation (``spread``), and each order's AIC as ``search``.

    Parameters
    ----------
    p : The autoregressive order, or a list of orders to try. [steps]
    q : The moving-average order, or a list of orders to try. [steps]
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.

    References
    ----------
    Voyant, Muselli, Paoli and Nivet (2011), "Optimization of an artificial neural network dedicated
    to the multivariate forecasting of daily global radiation", Energy 36.
    """

    name = "arma"
    needs = 50

    p: Any = (1, 2, 3)
    q: Any = (0, 1, 2)

    def learn(self, history: History) -> State:
        mean = np.nanmean(history.k)
        deviation = np.nanstd(history.k)
        if deviation < MIN_INDEX_DEVIATION:  # a constant has no likelihood to maximise
            return {
                "mean": mean,
                "spread": 1.0,
                "order": [0, 0],
                "parameters": np.ones(1),
                "search": pd.DataFrame(),
            }
        last_observed = np.flatnonzero(~np.isnan(history.k))[-1]
        recent = history.k[: last_observed + 1][-MAX_TRAINING_STEPS:]
        parameters, aic = self._fit_orders((recent - mean) / deviation)
        invertible = [order for order in aic if not _has_unit_ma_root(parameters[order], order)]
        best = min(invertible or aic, key=lambda order: aic[order])
        search = pd.DataFrame([(*order, aic[order]) for order in aic], columns=["p", "q", "aic"])
        return {
            "mean": mean,
            "spread": deviation,
            "order": list(best),
            "parameters": parameters[best],
            "search": search,
        }

    def _fit_orders(self, values: np.ndarray) -> tuple[dict[Order, np.ndarray], dict[Order, float]]:
        """The parameters and the AIC of each order that can be fitted."""
        ar_orders = [as_integer("p", p, 0) for p in as_list(self.p)]
        ma_orders = [as_integer("q", q, 0) for q in as_list(self.q)]
        parameters = {}
        aic = {}
        for order in product(ar_orders, ma_orders):
            estimate = _fit_order(values, order)
            if estimate is not None:
                parameters[order], aic[order] = estimate
        if not aic:
            raise InputError(f"No ARMA model could be fitted with p of {self.p} and q of {self.q}. Try lower orders.")
        return parameters, aic

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        standardised = (history.k - state["mean"]) / state["spread"]
        process = _state_space_model(standardised, state["order"])
        filtered = process.filter(state["parameters"], return_ssm=True)
        transition = filtered.transition[:, :, 0]
        origin_states = filtered.filtered_state[:, origins]
        # The first entry of the state is the value itself.
        powers = [np.linalg.matrix_power(transition, horizon) for horizon in history.task.horizons]
        ahead = [power[0] @ origin_states for power in powers]
        return history.to_values(state["mean"] + state["spread"] * np.column_stack(ahead), origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Arma:  # a subclass may learn another mean
            check_numbers("the mean", state["mean"])
        p, q = (as_integer("ARMA's order", order, 0, MAX_STORED_ORDER) for order in state["order"])
        check_numbers("ARMA's parameters", state["parameters"], p + q + 1)
        check_numbers("the spread", state["spread"])
        is_constant = p + q == 0
        if not is_constant and (p not in as_list(self.p) or q not in as_list(self.q)):
            raise InputError(f"ARMA's order ({p}, {q}) is not one that its settings try")


def _has_unit_ma_root(parameters: np.ndarray, order: Order) -> bool:
    """Whether the fit is barely invertible. Such a fit wins on AIC, and forecasts wildly."""
    p, q = order
    roots = np.roots([1, *parameters[p : p + q]])
    return bool(np.abs(roots).max(initial=0) > MAX_MA_ROOT)


def _state_space_model(values: np.ndarray, order: Order) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    p, q = order
    return SARIMAX(values, order=(p, 0, q))


def _fit_order(values: np.ndarray, order: Order) -> tuple[np.ndarray, float] | None:
    """The maximum-likelihood parameters and their AIC, or None if this order cannot be fitted."""
    process = _state_space_model(values, order)

    def cost(unconstrained: np.ndarray) -> float:
        return -log_likelihood(values, process.transform_params(unconstrained), order) / len(values)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an order that does not converge simply loses on AIC
        try:
            start = process.untransform_params(process.start_params)
            optimum, *_ = fmin_l_bfgs_b(
                cost,
                start,
                approx_grad=True,
                epsilon=GRADIENT_STEP,
                maxiter=MAX_ITERATIONS,
            )
            parameters = process.transform_params(optimum)
            aic = 2 * len(parameters) - 2 * process.loglike(parameters)
        except (np.linalg.LinAlgError, ValueError):
            return None
    return (parameters, aic) if np.isfinite(aic) else None
