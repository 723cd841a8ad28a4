"""The runs, through the shared correction and the target's physics, as quantiles on the station's own steps."""

from typing import NamedTuple

import numpy as np

from solarlib.forecasting.conversion import Conversion, Pieces
from solarlib.forecasting.history import History
from solarlib.forecasting.totals import LEVELS, common_share, together
from solarlib.methods.auto import shared
from solarlib.methods.auto.shared import GLOW

MOST_PIECES = 20_000  # at a time, to bound memory


class Guess(NamedTuple):
    quantiles: np.ndarray  # in the target's unit, at LEVELS
    inputs: np.ndarray  # what the shared correction read


def first_guess(
    weights: dict[str, np.ndarray], convert: Conversion, history: History, origins: np.ndarray, leads: np.ndarray
) -> Guess:
    """For forecasts that a run covers."""
    guess = Guess(np.zeros((len(origins), len(LEVELS))), np.zeros((len(origins), shared.INPUTS)))
    assert history.weather
    order = np.argsort(origins, kind="stable")  # forecasts of one issue share their days
    for rows in np.array_split(order, len(order) * -(-history.length // 3600) // MOST_PIECES + 1):
        pieces = Pieces.of(history, origins[rows], leads[rows])
        clear = history.weather.clear(pieces.starts, pieces.length)
        if not (lit := clear > 0).any():
            continue
        values, inputs = np.zeros((*lit.shape, len(LEVELS))), np.zeros((*lit.shape, shared.INPUTS))
        index, inputs[lit] = _index(weights, history, pieces[lit])
        each = pieces[lit][:, None]
        air = each.forecast(history.weather, "temp_air", "wind_speed") if convert.target == "power" else {}
        values[lit] = np.sort(convert(each.sun, index * (clear + GLOW * np.minimum(clear, 1))[lit, None], **air))
        guess.quantiles[rows] = values.mean(axis=1) @ together(common_share(history.length))
        guess.inputs[rows] = np.einsum("npi,np->ni", inputs, clear / np.maximum(clear.sum(axis=1, keepdims=True), 1e-9))
    return guess


def _index(weights: dict[str, np.ndarray], history: History, pieces: Pieces) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's quantiles of the index, from the two hours whose middles it lies between, and its inputs."""
    runs = history.weather
    assert runs
    on_the_hour = history.starts[0] % 3600 if pieces.length == 3600 else runs.first % 3600 * (runs.grain >= 3600)
    midnight = on_the_hour - int(pieces.site.timezone.utcoffset(None).total_seconds())
    day, second = np.divmod(pieces.starts + pieces.length // 2 - midnight, 86400)
    _, chosen, row = np.unique(runs.state(pieces.moments) * 10**6 + day, return_index=True, return_inverse=True)
    days = shared.days_of(runs, day[chosen] * 86400 + midnight, pieces.moments[chosen])

    hour, lean = second // 3600, second % 3600 / 3600 - 0.5
    other = (hour + np.sign(lean).astype(int)).clip(0, 23)
    other = np.where(np.isnan(days["ghi"][row, other]) | (days["clear"][row, other] < GLOW), hour, other)
    needed, place = np.unique(row * 24 + np.array([hour, other]), return_inverse=True)
    x = shared.inputs(days, *np.divmod(needed, 24))
    own, beside = shared.quantiles(weights, x)[place.reshape(2, -1)]
    return own + np.abs(lean)[:, None] * (beside - own), x[place.reshape(2, -1)[0]]
