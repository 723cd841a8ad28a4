"""The runs, through the shared correction and the target's physics, as quantiles on the station's own steps."""

from typing import NamedTuple

import numpy as np

from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.daily_totals import LEVELS, copula_sum_matrix, interval_error_correlation
from solarlib.postprocessing import pretrained
from solarlib.postprocessing.pretrained import GLOW
from solarlib.postprocessing.pv_conversion import IrradianceToPower, SubIntervals

MAX_PIECES = 20_000  # at a time, to bound memory


class Guess(NamedTuple):
    quantiles: np.ndarray  # in the target's unit, at LEVELS
    inputs: np.ndarray  # what the shared correction read


def first_guess(
    weights: dict[str, np.ndarray], convert: IrradianceToPower, history: History, origins: np.ndarray, leads: np.ndarray
) -> Guess:
    """For forecasts that a run covers."""
    guess = Guess(np.zeros((len(origins), len(LEVELS))), np.zeros((len(origins), pretrained.INPUTS)))
    assert history.weather
    order = np.argsort(origins, kind="stable")  # forecasts of one issue share their days
    for rows in np.array_split(order, len(order) * -(-history.length // 3600) // MAX_PIECES + 1):
        pieces = SubIntervals.of(history, origins[rows], leads[rows])
        clear = history.weather.clear(pieces.starts, pieces.length)
        if not (lit := clear > 0).any():
            continue
        values, inputs = np.zeros((*lit.shape, len(LEVELS))), np.zeros((*lit.shape, pretrained.INPUTS))
        index, inputs[lit] = _index(weights, history, pieces[lit])
        each = pieces[lit][:, None]
        air = each.forecast(history.weather, "temp_air", "wind_speed") if convert.target == "power" else {}
        values[lit] = np.sort(convert(each.sun, index * (clear + GLOW * np.minimum(clear, 1))[lit, None], **air))
        guess.quantiles[rows] = values.mean(axis=1) @ copula_sum_matrix(interval_error_correlation(history.length))
        guess.inputs[rows] = np.einsum("npi,np->ni", inputs, clear / np.maximum(clear.sum(axis=1, keepdims=True), 1e-9))
    return guess


def _index(weights: dict[str, np.ndarray], history: History, pieces: SubIntervals) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's quantiles of the index, from the two hours whose middles it lies between, and its inputs."""
    runs = history.weather
    assert runs
    on_the_hour = history.starts[0] % 3600 if pieces.length == 3600 else runs.first % 3600 * (runs.grain >= 3600)
    midnight = on_the_hour - int(pieces.site.timezone.utcoffset(None).total_seconds())
    day, second = np.divmod(pieces.starts + pieces.length // 2 - midnight, 86400)
    _, chosen, row = np.unique(runs.state(pieces.as_of_times) * 10**6 + day, return_index=True, return_inverse=True)
    days = pretrained.days_of(runs, day[chosen] * 86400 + midnight, pieces.as_of_times[chosen])

    hour, lean = second // 3600, second % 3600 / 3600 - 0.5
    other = (hour + np.sign(lean).astype(int)).clip(0, 23)
    other = np.where(np.isnan(days["ghi"][row, other]) | (days["clear"][row, other] < GLOW), hour, other)
    needed, place = np.unique(row * 24 + np.array([hour, other]), return_inverse=True)
    x = pretrained.inputs(days, *np.divmod(needed, 24))
    own, beside = pretrained.quantiles(weights, x)[place.reshape(2, -1)]
    return own + np.abs(lean)[:, None] * (beside - own), x[place.reshape(2, -1)[0]]
