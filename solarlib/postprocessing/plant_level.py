"""Follow a plant after its fit: a Bayesian filter for its *level*, real output over the model's.

Soiling and the seasons move the level slowly. Snow, a thaw, an outage or added modules make it jump.
Each finished day is evidence: the sharper its first guess was, the more it counts. The filter gives a
distribution, so a forecast is wide while little is known.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from solarlib.errors import warn
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.daily_totals import PLANT_ERROR_CORRELATION, quantiles_of_total
from solarlib.forecasting.quantiles.grid import LEVELS, quantile_at
from solarlib.postprocessing.subintervals import solar_day

WINDOW_DAYS = 30  # The filter starts afresh this long before each day, so a forecast needs no older record.
LOG_LEVELS = np.arange(-130, 86) * 0.03  # from 0.02 to 12.8
NORMAL_80 = ndtri(0.9)  # half the width of a normal 80% interval, in deviations

# Rules of thumb.
JUMP_FACTOR = 1.25  # A level that moves by more within one forecast has jumped.
FORGETTING = 0.1  # On a day with no evidence, this share returns to the prior.
# A level that stays out by this factor for this many days draws a warning.
LASTING_FACTOR = 1.3
LASTING_DAYS = 10

# These are tuned. Deviations are of logarithms, and probabilities are for one day.
DRIFT = 0.015
DRIFT_PER_SIZE_DEVIATION = 0.1  # A plant that the fit hardly saw drifts more as the season turns.
JUMP_PROBABILITY = 0.02  # to any level
FAULT_LEVEL = 0.4  # Below this a plant is out or under snow,
RECOVERY_PROBABILITY = 0.2  # and returns to its fitted size this often.
MIN_DAY_DEVIATION = 0.12
DEGREES_OF_FREEDOM = 4  # of a day's error, which has heavy tails
DARK_DAY_SHARE = 0.04  # of a clear day's energy, is added to both energies, so that a dark day says little


@dataclass(frozen=True)
class PlantLevel:
    """The level as it was known at the end of each row of a history.

    Attributes
    ----------
    quantiles : At ``LEVELS``: a row for the start, and one for the end of each day.
    days_ended : For each row of the history, which of those rows is in force.
    observed : For each row of ``quantiles``, whether the day that it ends had both power and a run.
    """

    quantiles: np.ndarray
    days_ended: np.ndarray
    observed: np.ndarray

    def median(self, origins: np.ndarray) -> np.ndarray:
        return quantile_at(self.quantiles, 0.5)[self.days_ended[origins]]

    def is_steady(self, origins: np.ndarray, later_rows: np.ndarray) -> np.ndarray:
        """Whether the plant was working at each origin, and its level had not jumped by that later row."""
        before = self.median(origins)
        change = np.abs(np.log(self.median(later_rows) / before))
        return (before >= FAULT_LEVEL) & (change < np.log(JUMP_FACTOR))

    def apply(self, guess: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Quantiles of the first guess times the level. Their two spreads add in quadrature."""
        level = self.median(origins)[:, None]
        median = quantile_at(guess, 0.5)[:, None]
        own_spread = level * (guess - median)
        level_spread = median * (self.quantiles[self.days_ended[origins]] - level)
        return (level * median + np.sign(LEVELS - 0.5) * np.hypot(own_spread, level_spread)).clip(0)


def follow_level(
    history: History, rows: np.ndarray, guess: np.ndarray, scale: np.ndarray, size_deviation: float
) -> PlantLevel:
    """Run the filter over a history. A day counts once its last daylight has been observed.

    Parameters
    ----------
    history : The record.
    rows : Its daytime rows that have a measurement and a first guess.
    guess : That guess's quantiles, as it could be made at the row's start. [W]
    scale : Each row's power under a clear sky. [W]
    size_deviation : Of the log level, before any day is seen.
    """
    day = solar_day(history.starts + history.length // 2, history.station.site)
    _, day = np.unique(day, return_inverse=True)
    day_count = day[-1] + 1
    likelihood = np.ones((day_count, len(LOG_LEVELS)))
    observed = np.zeros(day_count, bool)
    for part in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(day[rows])) + 1):
        if len(part):
            today = rows[part]
            observed[day[today[0]]] = True
            likelihood[day[today[0]]] = _day_likelihood(history.y[today], guess[part], scale[today])

    # The history's last day may be cut short, but it then lies beyond every origin or ends in daylight.
    last_rows = np.searchsorted(day, np.arange(day_count), side="right") - 1
    daylight = np.flatnonzero(history.calendar.daylight)
    last_rows[day[daylight]] = daylight
    days_ended = np.searchsorted(last_rows, np.arange(len(day)), side="right")
    probabilities = _filter(likelihood, observed, size_deviation)
    return PlantLevel(_level_quantiles(probabilities), days_ended, np.append(False, observed))


def warn_of_lasting_change(level: PlantLevel, history: History, origins: np.ndarray, training_end: int) -> None:
    """Warn if, at any of those origins, every recent day since the fit has put the level far from one, on one side."""
    medians = quantile_at(level.quantiles, 0.5)
    days = np.flatnonzero(level.observed)
    if training_end:
        last_training_row = min(training_end, len(level.days_ended)) - 1
        days = days[days > level.days_ended[last_training_row]]
    recent = pd.Series(np.log(medians[days])).rolling(LASTING_DAYS)
    far = np.log(LASTING_FACTOR)
    lasting = days[(recent.min() > far) | (recent.max() < -far)]
    in_force = np.intersect1d(lasting, level.days_ended[origins])
    if len(in_force):
        day = history.times[np.searchsorted(level.days_ended, in_force[-1])]
        warn(
            f"For {LASTING_DAYS} days up to {day:%Y-%m-%d}, the power of {history.station.name} has disagreed with "
            f"its model, and is now {medians[in_force[-1]]:.2f} times what that gives. The forecast follows this. "
            "Unless it is snow or an outage, fit the model again."
        )


def _day_likelihood(measured: np.ndarray, guess: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Of the day's energy at each level: Student's t in its logarithm, with the guess's spread on each side."""
    dark = DARK_DAY_SHARE * scale.sum()
    total = quantiles_of_total(guess, PLANT_ERROR_CORRELATION)[None]

    def log_energy(probability: float) -> np.ndarray:
        """That quantile of the day's energy, at each level of the plant."""
        return np.log(np.exp(LOG_LEVELS) * quantile_at(total, probability) + dark)

    median = log_energy(0.5)
    below = np.hypot((median - log_energy(0.1)) / NORMAL_80, MIN_DAY_DEVIATION)
    above = np.hypot((log_energy(0.9) - median) / NORMAL_80, MIN_DAY_DEVIATION)
    error = np.log(measured.clip(0).sum() + dark) - median
    standardised = error / np.where(error < 0, below, above)
    return (1 + standardised**2 / DEGREES_OF_FREEDOM) ** (-(DEGREES_OF_FREEDOM + 1) / 2) / (below + above)


def _filter(likelihood: np.ndarray, observed: np.ndarray, size_deviation: float) -> np.ndarray:
    """The level's probabilities for the coming day: a row for the start, and one after each day."""
    prior = _normal(LOG_LEVELS, size_deviation)
    drift = _normal(LOG_LEVELS - LOG_LEVELS[:, None], DRIFT + DRIFT_PER_SIZE_DEVIATION * size_deviation)
    recovery = np.where(np.exp(LOG_LEVELS) < FAULT_LEVEL, RECOVERY_PROBABILITY, 0)[:, None]
    transition = (1 - recovery) * drift + recovery * prior

    # All windows advance together. Row n holds the one that ends with day n - 1.
    probabilities = np.tile(prior, (len(observed) + 1, 1))
    for days_back in range(WINDOW_DAYS, 0, -1):
        days = np.flatnonzero(observed[: max(len(observed) + 1 - days_back, 0)])
        windows = days + days_back
        jumped = (1 - JUMP_PROBABILITY) * probabilities[windows] + JUMP_PROBABILITY / len(LOG_LEVELS)
        updated = jumped * likelihood[days]
        probabilities[windows] = updated / updated.sum(axis=1, keepdims=True)
        probabilities[windows] = probabilities[windows] @ transition
        blind = np.ones(len(probabilities), bool)
        blind[windows] = False
        probabilities[blind] += FORGETTING * (prior - probabilities[blind])
    return probabilities


def _normal(differences: np.ndarray, deviation: float) -> np.ndarray:
    density = np.exp(-0.5 * (differences / deviation) ** 2)
    return density / density.sum(axis=-1, keepdims=True)


def _level_quantiles(probabilities: np.ndarray) -> np.ndarray:
    cumulative = probabilities.cumsum(axis=1) - probabilities / 2
    return np.exp([np.interp(LEVELS, row, LOG_LEVELS) for row in cumulative])
