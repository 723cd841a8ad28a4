"""The base class of recurrent networks, which carry a hidden state from one origin to the next."""

from dataclasses import dataclass

import numpy as np

from solarlib.errors import as_integer
from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Design, Examples
from solarlib.forecasting.history import History
from solarlib.forecasting.regression import Regression

MAX_TRAINING_STEPS = 20_000  # Only this many of the latest are trained on. A rule of thumb.


@dataclass(frozen=True, kw_only=True)
class Recurrent(Regression):
    """Base class of the regressions whose network reads the origins in time order.

    A gap or a night resets the network's hidden state. :class:`Regression` has the other settings.

    Parameters
    ----------
    window : Training cuts the record into sequences of this length, so gradients reach this far
        back (truncated backpropagation through time). [steps]
    """

    window: int = 24

    def examples(self, design: Design, history: History) -> Examples:
        """Build one band's training set, as sequences.

        Parameters
        ----------
        design : The band's features and scaling.
        history : The training period.

        Returns
        -------
        The examples. ``x`` has shape (sequences, window, inputs + 1), and its last input is 0 where
        the hidden state is to be reset. ``y`` and ``weight`` have shape (sequences, window).
        """
        window = as_integer("window", self.window, 1, self.needs // 2)
        rows = np.arange(history.rows)
        # Each block of rows as long as the window shares one lead, drawn from the band.
        lead_of_row = np.random.default_rng(0).choice(design.band, history.rows)[rows // window]
        usable = np.flatnonzero(history.weight[rows + lead_of_row] > 0)[-MAX_TRAINING_STEPS:]
        origins = usable[len(usable) % window :]  # a whole number of sequences
        leads = lead_of_row[origins]
        targets = origins + leads
        x = _with_continuity_flag(design.inputs(history, origins, leads), history, origins)
        return Examples(
            x=x.reshape(-1, window, x.shape[1]),
            y=design.y.apply(history.k[targets]).reshape(-1, window),
            weight=history.weight[targets].reshape(-1, window),
        )

    def forecast_lead(
        self,
        learnt: State,
        history: History,
        origins: np.ndarray,
        lead: int,
    ) -> np.ndarray:
        """Forecast one horizon, by passing the record up to the last origin through the networks.

        Parameters
        ----------
        learnt : What was learnt for the band that holds this horizon.
        history : The record to forecast from.
        origins : The row that each forecast starts from.
        lead : The horizon. [steps]

        Returns
        -------
        The scaled index, averaged over the networks. Shape (origins,).
        """
        from solarlib.training.compiled import FEW_ROWS, pad, padded_length, predict

        rows = np.arange(origins.max() + 1)
        x = _with_continuity_flag(learnt["design"].inputs(history, rows, lead), history, rows)
        sequence = pad(x, padded_length(len(x), FEW_ROWS))[None]
        outputs = [predict(network, sequence)[0, origins, 0] for network in learnt["networks"]]
        return np.mean(outputs, axis=0)


def _with_continuity_flag(x: np.ndarray, history: History, origins: np.ndarray) -> np.ndarray:
    """Add a last input: 1 where an origin was observed and directly follows another that was."""
    observed = ~np.isnan(history.k[origins])
    continues = observed[1:] & observed[:-1] & (np.diff(origins) == 1)
    return np.column_stack([x, np.append(False, continues)])
