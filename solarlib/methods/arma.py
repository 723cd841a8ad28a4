"""ARMA on the centred index: the statistical reference of Voyant et al. (2011)."""

import warnings
from dataclasses import dataclass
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

MAX_STEPS = 15_000  # The likelihood costs a Kalman pass, and the few parameters are settled long before this.
MAX_ORDER = 400  # The Kalman filter keeps a square of ARMA's order for every step.


@dataclass(frozen=True, kw_only=True)
class Arma(Model):
    """ARMA(p, q) by exact likelihood. The Kalman filter steps over gaps and nights.

    Parameters
    ----------
    p, q : An order, or a list of orders to try. Of the invertible fits, that with the lowest AIC is kept.
    """

    name = "arma"
    needs = 50

    p: Any = (1, 2, 3)
    q: Any = (0, 1, 2)

    def learn(self, history: History) -> State:
        mean, spread = np.nanmean(history.k), np.nanstd(history.k)
        if spread < 1e-9:  # a constant has no likelihood to maximise
            return {"mean": mean, "spread": 1.0, "order": [0, 0], "parameters": np.ones(1), "search": pd.DataFrame()}
        last = np.flatnonzero(~np.isnan(history.k))[-1]
        centred = (history.k[: last + 1][-MAX_STEPS:] - mean) / spread
        orders = [(as_integer("p", p, 0), as_integer("q", q, 0)) for p in as_list(self.p) for q in as_list(self.q)]
        fits = {order: found for order in orders if (found := _estimate(centred, order))}
        if not fits:
            raise InputError(f"No ARMA model could be fitted with p={self.p} and q={self.q}. Try lower orders.")
        search = pd.DataFrame([(*order, aic) for order, (_, aic) in fits.items()], columns=["p", "q", "aic"])
        best = min(fits, key=lambda order: (_on_the_edge(fits[order][0], order), fits[order][1]))
        return {"mean": mean, "spread": spread, "order": list(best), "parameters": fits[best][0], "search": search}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        centred = (history.k - state["mean"]) / state["spread"]
        filtered = _process(centred, state["order"]).filter(state["parameters"], return_ssm=True)
        transition, states = filtered.transition[:, :, 0], filtered.filtered_state[:, origins]
        ahead = [np.linalg.matrix_power(transition, h)[0] @ states for h in history.task.horizons]
        return history.to_values(state["mean"] + state["spread"] * np.column_stack(ahead), origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Arma:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
        p, q = (as_integer("ARMA's order", order, 0, MAX_ORDER) for order in state["order"])
        check_numbers("ARMA's parameters", state["parameters"], p + q + 1)
        check_numbers("the spread", state["spread"])
        if p + q and (p not in as_list(self.p) or q not in as_list(self.q)):
            raise InputError(f"ARMA's order ({p}, {q}) is not one that its settings try")


def _on_the_edge(parameters: np.ndarray, order: tuple[int, int]) -> bool:
    """Whether a moving-average root lies on the unit circle. Such a fit wins on AIC, and then forecasts wildly."""
    return bool(np.abs(np.roots([1, *parameters[order[0] : sum(order)]])).max(initial=0) > 0.995)


def _process(centred: np.ndarray, order: Any) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    return SARIMAX(centred, order=(order[0], 0, order[1]))


def _estimate(centred: np.ndarray, order: tuple[int, int]) -> tuple[np.ndarray, float] | None:
    """The parameters and their AIC, or None where this order cannot be fitted."""
    process = _process(centred, order)

    def cost(free: np.ndarray) -> float:
        return -log_likelihood(centred, process.transform_params(free), order) / len(centred)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an order that does not converge simply loses on AIC
        try:
            start = process.untransform_params(process.start_params)
            parameters = process.transform_params(
                fmin_l_bfgs_b(cost, start, approx_grad=True, epsilon=1e-5, maxiter=100)[0]
            )
            aic = 2 * len(parameters) - 2 * process.loglike(parameters)
        except (np.linalg.LinAlgError, ValueError):
            return None
    return (parameters, aic) if np.isfinite(aic) else None
