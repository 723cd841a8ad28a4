"""The first guess: NWP through the pretrained network and the target's physics, on the station's steps."""

from typing import NamedTuple

import numpy as np

from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.daily_totals import copula_sum_matrix, interval_error_correlation
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS, LEVELS
from solarlib.forecasting.quantiles.loss import pinball_loss
from solarlib.postprocessing import pretrained
from solarlib.postprocessing.pretrained import CLEAR_SKY_OFFSET, INPUT_NAMES, Weights
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.postprocessing.subintervals import SubIntervals, subintervals_per_step

MAX_SUBINTERVALS = 20_000  # at a time, to bound memory
CANDIDATE_TRUSTS = (0.0, 0.2, 0.4, 0.6, 0.8)
MIN_DAYS_FOR_TRUST = 7  # a rule of thumb
MIN_TRUST_GAIN = 0.1  # Likewise: the share of the loss that trust must save. A lucky fortnight saves less.
DAY_KEY_BASE = 10**6  # above any number of days since 1970, so that two numbers make one key


class FirstGuess(NamedTuple):
    """A row for each forecast."""

    quantiles: np.ndarray  # at LEVELS [the target's unit]
    inputs: np.ndarray  # what the pretrained network read, in the order of INPUT_NAMES
    raw: np.ndarray  # the NWP through the physics alone [the target's unit]

    def trusting(self, nwp_trust: float) -> np.ndarray:
        """The quantiles, drawn that share of the way to the raw NWP."""
        if not nwp_trust:
            return self.quantiles
        return self.quantiles + nwp_trust * (self.raw[:, None] - self.quantiles)

    def select(self, rows: np.ndarray) -> "FirstGuess":
        return FirstGuess(self.quantiles[rows], self.inputs[rows], self.raw[rows])


def fit_nwp_trust(guess: FirstGuess, measured: np.ndarray, day: np.ndarray) -> float:
    """How far to draw the first guess towards the raw NWP, by the pinball loss of those past forecasts.

    The pretrained network hedges against the errors of one weather model. A source that errs less needs
    less of that. Each week's overall level is left out of the judgement, since later steps correct it.
    """
    day_count = len(np.unique(day))
    if day_count < MIN_DAYS_FOR_TRUST:
        return 0.0
    _, week = np.unique(day // 7, return_inverse=True)

    def loss(nwp_trust: float) -> float:
        quantiles = guess.trusting(nwp_trust)
        level = np.bincount(week, measured) / np.maximum(np.bincount(week, quantiles @ LEVEL_WEIGHTS), 1e-9)
        return float(np.mean(pinball_loss(measured, level[week, None] * quantiles, LEVELS) @ LEVEL_WEIGHTS))

    best = min(CANDIDATE_TRUSTS, key=loss)
    return best if loss(best) < (1 - MIN_TRUST_GAIN) * loss(0.0) else 0.0


def first_guess(
    weights: Weights,
    conversion: IrradianceToPower,
    history: History,
    origins: np.ndarray,
    leads: np.ndarray,
) -> FirstGuess:
    """For the forecasts from those rows, that many steps ahead. A run must cover each."""
    quantiles = np.zeros((len(origins), len(LEVELS)))
    inputs = np.zeros((len(origins), len(INPUT_NAMES)))
    raw = np.zeros(len(origins))
    by_origin = np.argsort(origins, kind="stable")  # forecasts of one issue share their days
    block_count = len(origins) * subintervals_per_step(history) // MAX_SUBINTERVALS + 1
    for rows in np.array_split(by_origin, block_count):
        parts = SubIntervals.of(history, origins[rows], leads[rows])
        quantiles[rows], inputs[rows], raw[rows] = _guess_block(weights, conversion, history, parts)
    return FirstGuess(quantiles, inputs, raw)


def _guess_block(weights: Weights, conversion: IrradianceToPower, history: History, parts: SubIntervals) -> FirstGuess:
    """Each sub-interval is forecast by itself, and those of one interval are then combined."""
    assert history.weather
    clear_sky = history.weather.clear_sky(parts.starts, parts.length)
    sunlit = clear_sky > 0
    quantiles = np.zeros((*sunlit.shape, len(LEVELS)))
    inputs = np.zeros((*sunlit.shape, len(INPUT_NAMES)))
    raw = np.zeros(sunlit.shape)
    if sunlit.any():
        index, inputs[sunlit] = _clear_sky_index(weights, history, parts[sunlit])
        offset = CLEAR_SKY_OFFSET * np.minimum(clear_sky, 1)  # which fades out with the last light
        ghi = index * (clear_sky + offset)[sunlit, None]
        sunlit_parts = parts[sunlit][:, None]
        air = {}
        if conversion.target == "power":
            air = sunlit_parts.nwp(history.weather, "temp_air", "wind_speed")
        quantiles[sunlit] = np.sort(conversion(sunlit_parts.sun, ghi, **air))
        raw_ghi = sunlit_parts.nwp(history.weather, "ghi")["ghi"]
        as_forecast = conversion(sunlit_parts.sun, raw_ghi, **air)[:, 0]
        raw[sunlit] = np.where(np.isnan(as_forecast), quantiles[sunlit] @ LEVEL_WEIGHTS, as_forecast)

    to_interval = copula_sum_matrix(interval_error_correlation(history.length))
    share_of_light = clear_sky / np.maximum(clear_sky.sum(axis=1, keepdims=True), 1e-9)
    mean_inputs = np.einsum("npi,np->ni", inputs, share_of_light)
    return FirstGuess(quantiles.mean(axis=1) @ to_interval, mean_inputs, raw.mean(axis=1))


def _clear_sky_index(weights: Weights, history: History, parts: SubIntervals) -> tuple[np.ndarray, np.ndarray]:
    """Each sub-interval's quantiles of the index, and the network's inputs for its hour.

    The network is hourly, so its quantiles are interpolated between the middles of two hours.
    """
    runs = history.weather
    assert runs
    midnight = _midnight_offset(history, parts)
    day, second_of_day = np.divmod(parts.starts + parts.length // 2 - midnight, 86400)
    # A day is laid out once for each set of published runs from which it is forecast.
    keys = runs.issues_passed(parts.as_of_times) * DAY_KEY_BASE + day
    _, distinct, day_row = np.unique(keys, return_index=True, return_inverse=True)
    days = pretrained.nwp_days(runs, day[distinct] * 86400 + midnight, parts.as_of_times[distinct])

    hour = second_of_day // 3600
    hours_from_middle = second_of_day % 3600 / 3600 - 0.5
    next_nearest = (hour + np.sign(hours_from_middle).astype(int)).clip(0, 23)
    missing = np.isnan(days["ghi"][day_row, next_nearest])
    dark = days["clear_sky"][day_row, next_nearest] < CLEAR_SKY_OFFSET
    next_nearest = np.where(missing | dark, hour, next_nearest)

    needed, position = np.unique(day_row * 24 + np.array([hour, next_nearest]), return_inverse=True)
    own, other = position.reshape(2, -1)
    inputs = pretrained.network_inputs(days, *np.divmod(needed, 24))
    index = pretrained.index_quantiles(weights, inputs)
    interpolated = index[own] + np.abs(hours_from_middle)[:, None] * (index[other] - index[own])
    return interpolated, inputs[own]


def _midnight_offset(history: History, parts: SubIntervals) -> int:
    """When the network's day starts, after midnight in UTC. [s]

    Its hours line up with the station's, if those are whole hours, or else with the runs'.
    """
    runs = history.weather
    assert runs
    if parts.length == 3600:
        past_the_hour = history.starts[0] % 3600
    elif runs.slot_length >= 3600:
        past_the_hour = runs.first_slot_start % 3600
    else:
        past_the_hour = 0
    return past_the_hour - int(parts.site.timezone.utcoffset(None).total_seconds())
