"""Methods that carry a state from one origin to the next."""

from dataclasses import dataclass

import numpy as np

from solarlib.errors import as_integer
from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Design, Examples
from solarlib.forecasting.history import History
from solarlib.forecasting.regression import Regression

MAX_STEPS = 20_000


@dataclass(frozen=True, kw_only=True)
class Recurrent(Regression):
    """A regression whose network reads the origins in order. A gap or a night wipes its state.

    Parameters
    ----------
    window : Training cuts the record into sequences this long, so gradients reach this far back.
    """

    window: int = 24

    def examples(self, design: Design, history: History) -> Examples:
        window = as_integer("window", self.window, 1, self.needs // 2)
        origins = np.arange(history.rows)
        leads = np.random.default_rng(0).choice(design.band, history.rows)[origins // window]
        useful = np.flatnonzero(history.weight[origins + leads] > 0)[-MAX_STEPS:]
        origins = useful[len(useful) % window :]
        targets = origins + leads[origins]
        x = _with_joints(design.inputs(history, origins, leads[origins]), history, origins)
        y, weight = design.y.apply(history.k[targets]), history.weight[targets]
        return Examples(x.reshape(-1, window, x.shape[1]), y.reshape(-1, window), weight.reshape(-1, window))

    def forecast_lead(self, learnt: State, history: History, origins: np.ndarray, lead: int) -> np.ndarray:
        from solarlib.training.compiled import FEW_ROWS, pad, padded_length, predict

        run = np.arange(origins.max() + 1)
        x = _with_joints(learnt["design"].inputs(history, run, lead), history, run)
        sequence = pad(x, padded_length(len(x), FEW_ROWS))[None]
        return np.mean([predict(network, sequence)[0, origins, 0] for network in learnt["networks"]], axis=0)


def _with_joints(x: np.ndarray, history: History, origins: np.ndarray) -> np.ndarray:
    """The inputs, and 1 where an origin was observed and follows straight on from another that was."""
    seen = ~np.isnan(history.k[origins])
    return np.column_stack([x, np.append(False, seen[1:] & seen[:-1] & (np.diff(origins) == 1))])
