"""What a power record says about its plant, and how well a candidate plant explains it.

Power is compared with a model under two skies. Under the *weather*, measured or forecast, it should
scatter evenly about the model. Under a *clear sky*, which every interval has, it should reach the model
on the best days. So years of export with no weather count too, and dull or snowy weeks do little harm.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarlib.forecasting.examples import random_rows
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.loss import pinball_loss
from solarlib.postprocessing.subintervals import NWP_COLUMNS, SubIntervals, solar_day
from solarlib.solar.geometry import Sun
from solarlib.solar.plant import Plant, unclipped_power

MAX_SUBINTERVALS = 30_000  # A longer record is thinned, to bound the time.
CENSORING_ROUNDS = 3
MODEL_LOSS = 0.02  # A rule of thumb. Sound models of one plant differ by this much, so a smaller loss proves nothing.
HIGH_NOON = 45  # Tuned: the sun's elevation at noon, in the season that shows a plant's planes. [°]
MIN_SEASON_RANGE = 10  # of that elevation [°]

# Rules of thumb. The quantile of power that the model stands for under each sky.
WEATHER_LEVEL = 0.5
CLEAR_SKY_LEVEL = 0.9
CLEAR_SKY_LOSS_FACTOR = 1.5  # makes its loss a like measure of how far its gain can be out


class Match(NamedTuple):
    """How a model of the plant matches a sample."""

    gain: float  # measured over modelled power
    loss: float  # the mean pinball loss at that gain, as a share of the mean power


@dataclass(frozen=True)
class Sample:
    """Daytime intervals with a measurement, under one kind of sky.

    Attributes
    ----------
    intervals, measured : A row of sub-intervals, and the target, for each.
    weather : ``NWP_COLUMNS``, for each sub-interval.
    level : The quantile of the measurements that the model should give.
    weight : How much the sample counts: its clear-sky irradiation before any thinning. [Wh/m²]
    """

    intervals: SubIntervals
    measured: np.ndarray
    weather: dict[str, np.ndarray]
    level: float
    weight: float

    def select(self, rows: np.ndarray) -> "Sample":
        weather = {name: values[rows] for name, values in self.weather.items()}
        return replace(self, intervals=self.intervals[rows], measured=self.measured[rows], weather=weather)

    def thinned(self, subintervals: int) -> "Sample":
        """About that many at most, drawn at random, since a stride would favour some times of day."""
        count = subintervals // self.intervals.starts.shape[1]
        return self.select(random_rows(len(self.measured), count))

    @cached_property
    def sun(self) -> Sun:
        return self.intervals.sun

    @property
    def day_count(self) -> int:
        return len(np.unique(solar_day(self.intervals.starts[:, 0], self.intervals.site)))

    @property
    def noon_elevation(self) -> np.ndarray:
        """Of the sun, on each interval's day. [°]"""
        return 90 - np.abs(self.intervals.site.latitude - np.degrees(self.sun.declination[:, 0]))

    def modelled(self, plant: Plant) -> np.ndarray:
        """The plant's mean power in each interval, before clipping. [W]"""
        beam, diffuse = unclipped_power(plant, self.sun, **self.weather)
        return (beam + diffuse).mean(axis=1)

    def match(self, modelled: np.ndarray, limit: float | None) -> Match:
        """The gain with the least pinball loss, by censored quantile regression (Powell, 1986)."""
        modelled = np.maximum(modelled, 1e-9)
        ratios = self.measured / modelled
        order = np.argsort(ratios)
        weights = modelled[order]
        gain = 0.0
        for _ in range(CENSORING_ROUNDS if limit else 1):
            # An interval that the model would clip says nothing of the gain.
            cumulative = np.cumsum(weights * (gain * weights < (limit or np.inf)))
            if cumulative[-1] > 0:
                gain = ratios[order[np.searchsorted(cumulative, self.level * cumulative[-1])]]
        predicted = np.minimum(gain * modelled, limit or np.inf)
        loss = pinball_loss(self.measured, predicted[:, None], [self.level]).mean() / self.measured.mean()
        return Match(float(gain), float(np.hypot(loss, MODEL_LOSS)))


def power_samples(history: History) -> list[Sample]:
    """The record under a clear sky, and its part that has weather. A sample with no power is left out."""
    # A grazing sun counts too: upright modules face it, and the model of its beam is poor.
    sun_is_up = history.calendar.daylight | (history.calendar.sun.elevation > 0)
    rows = np.flatnonzero(~np.isnan(history.y) & sun_is_up)
    rows = rows[rows > 0]
    if not len(rows):
        return []
    intervals = SubIntervals.of(history, rows - 1, 1)
    measured = history.y[rows].clip(0)
    weather = {name: _best_known(history, name, rows, intervals) for name in NWP_COLUMNS}
    clear_sky = intervals.clear_sky()
    irradiation = clear_sky.sum(axis=1) * intervals.length / 3600

    whole = Sample(intervals, measured, weather | {"ghi": clear_sky}, CLEAR_SKY_LEVEL, irradiation.sum())
    has_weather = weather["ghi"].sum(axis=1) > 0  # false for NaN
    with_weather = Sample(intervals, measured, weather, WEATHER_LEVEL, irradiation[has_weather].sum())
    samples = [whole, with_weather.select(has_weather)]
    return [sample.thinned(MAX_SUBINTERVALS) for sample in samples if sample.measured.any()]


def _best_known(history: History, column: str, rows: np.ndarray, intervals: SubIntervals) -> np.ndarray:
    """As it was measured, or else as it was last forecast. It is NaN where neither is known."""
    values = np.full(intervals.starts.shape, np.nan)
    if history.weather:
        values = intervals.nwp(history.weather, column)[column]
    if column in history.columns and intervals.uncut:
        measured = history.values(column)[rows, None]
        values = np.where(np.isnan(measured), values, measured)
    return values


def bright_season(samples: list[Sample]) -> list[Sample]:
    """Their days with a high sun, or else their highest. A sample with no power on those is left out.

    Winter brings haze, snow and long shadows, which together pass for a flat plane.
    """
    highest = max(sample.noon_elevation.max() for sample in samples)
    lowest = min(HIGH_NOON, highest - MIN_SEASON_RANGE)
    parts = []
    for sample in samples:
        rows = sample.noon_elevation >= lowest
        if sample.measured[rows].any():
            parts.append(replace(sample.select(rows), weight=sample.weight * rows.mean()))
    return parts or samples


def precisions(samples: list[Sample], matches: list[Match]) -> np.ndarray:
    """How much each sample counts: more for more days and less scatter, so that exact weather decides."""
    scatter = [
        match.loss * (CLEAR_SKY_LOSS_FACTOR if sample.level == CLEAR_SKY_LEVEL else 1)
        for sample, match in zip(samples, matches, strict=True)
    ]
    return np.array([sample.weight for sample in samples]) / np.square(scatter)


def combined_gain(samples: list[Sample], matches: list[Match]) -> float:
    """The geometric mean of the samples' gains, by their precisions. It is 0 if none has one."""
    gains = np.array([match.gain for match in matches])
    usable = gains > 0
    if not usable.any():
        return 0.0
    return float(np.exp(np.average(np.log(gains[usable]), weights=precisions(samples, matches)[usable])))
