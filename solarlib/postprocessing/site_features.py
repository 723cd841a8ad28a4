"""What is known at an issue time, laid out for the site's own correction."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from solarlib.forecasting.base import State
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.daily_totals import LEVEL_WEIGHTS
from solarlib.postprocessing.first_guess import first_guess
from solarlib.postprocessing.pretrained import GLOW
from solarlib.postprocessing.pv_conversion import SubIntervals
from solarlib.postprocessing.site_mos import MOSInputs

RECENT = 30  # days
WIDER, WIDEST = 0.1, 1.6  # Each day after a run's first widens its interval by this share, up to this factor,
FADING = 0.05  # and moves its mean this share of the way to the usual.


def persistence(hours: np.ndarray) -> np.ndarray:
    """The share of a forecast's latest error that is still there that many hours on."""
    return 0.9 / (1 + (hours / 1.4) ** 1.4)


class SiteFeatures:
    """A history's measurements as an index, beside what the runs had said of them. Each row rests on earlier ones."""

    def __init__(self, history: History, state: State) -> None:
        assert history.weather
        self.history, self.runs, self.state, convert = history, history.weather, state, state["conversion"]
        rows = np.arange(len(history.times))
        pieces = SubIntervals.of(history, rows, 0)
        clear = self.runs.clear(pieces.starts, pieces.length)
        # Under cloud a plane gets light that a clear sky would not give it, so the horizontal has a share.
        self.scale = (0.7 * convert(pieces.sun, clear) + convert.unit * (0.3 * clear + GLOW)).mean(axis=1)
        self.lit = clear.any(axis=1)
        self.index = pd.Series(np.where(self.lit, history.y / self.scale, np.nan).clip(0, 2.5))
        self.by_day = self.index.where(history.calendar.daylight)

    def _mean(self, values: pd.Series, hours: float) -> pd.Series:
        """Over the last hours. A bright interval counts for more than a dim one."""
        window, weight = max(int(hours * 3600 / self.history.length), 1), values * 0 + self.scale
        return (values * weight).rolling(window, 1).sum() / weight.rolling(window, 1).sum()

    def _at_that_hour(self, values: pd.Series) -> Any:
        return values.groupby(values.index % self.history.per_day).rolling(RECENT, 1)

    @cached_property
    def measured(self) -> np.ndarray:
        k, day = self.by_day, self.history.per_day
        late = [self.history.values(name) for name in self.state["late"]]
        means = [self._mean(k, hours) for hours in (1, 3, 24, 24 * 7)]
        changeable = [k.diff().abs().rolling(n, 1).mean() for n in (4, max(day, 7))]
        return np.column_stack([k, k.shift(), *means, k.ffill(limit=day), *changeable, *late])

    @cached_property
    def errors(self) -> pd.Series:
        """Of the first guess for each interval, as it could be made at that interval's start."""
        seen = np.flatnonzero(self.by_day.notna()[1:])
        seen = seen[~np.isnan(self.history.published(seen, 1))]
        guess = first_guess(self.state["weights"], self.state["conversion"], self.history, seen, np.ones_like(seen))
        return self.by_day - pd.Series(guess.quantiles @ LEVEL_WEIGHTS / self.scale[seen + 1], seen + 1).reindex(
            self.index.index
        )

    @cached_property
    def erred(self) -> np.ndarray:
        return np.column_stack(
            [self.errors, *(self._mean(self.errors, hours) for hours in (3, 24, 24 * 7, 24 * RECENT))]
        )

    @cached_property
    def by_hour(self) -> np.ndarray:
        """At each time of day, over the last weeks: the mean index, that of the fine days, and the mean error."""
        index, errors = self._at_that_hour(self.index), self._at_that_hour(self.errors)
        return np.column_stack(
            [each.droplevel(0).sort_index() for each in (index.mean(), index.quantile(0.85), errors.mean())]
        )

    def served(self, origins: np.ndarray, leads: np.ndarray, published: np.ndarray) -> MOSInputs:
        """Forecasts that a run covers, which was published then."""
        history, targets = self.history, origins + leads
        guess = first_guess(self.state["weights"], self.state["conversion"], history, origins, leads)
        quantiles = guess.quantiles / self.scale[targets, None]
        mean, age = quantiles @ LEVEL_WEIGHTS, (history.starts[targets] - published) / 3600
        later = np.maximum(age / 24 - 1, 0)
        faded = mean + (1 - (1 - FADING) ** later) * (self.state["usual"] @ LEVEL_WEIGHTS - mean)
        quantiles = faded[:, None] + (quantiles - mean[:, None]) * np.minimum(1 + WIDER * later, WIDEST)[:, None]

        earlier = history.starts[targets], history.length, published - 1
        before = self.runs.values("ghi", *earlier) - history.forecast_of("ghi", origins, leads)
        others = [each for name in self.state["columns"] for each in self._other(name, origins, leads)]
        # A lead that the record has not shown is taken for the nearest that it has, and the rule does the rest.
        age = age.clip(*self.state.get("ages", (None, np.inf)))
        x = [
            guess.inputs,
            self.erred[origins],
            age,
            before * self.state["conversion"].unit / self.scale[targets],
            *others,
        ]
        return self._cases(origins, leads, quantiles, self.erred[origins, :2], x, np.maximum(age / 24 - 1, 0))

    def _other(self, column: str, origins: np.ndarray, leads: np.ndarray) -> list[np.ndarray]:
        """Another column of the runs at the target, and how it differs from some hours before and after."""
        history, reach = self.history, max(3 * 3600 // self.history.length, 1)
        before, own, after = (history.forecast_of(column, origins, leads + n) for n in (-reach, 0, reach))
        if column in self.state["sunlit"]:
            before, own, after = (
                values / self.scale[(origins + leads + n).clip(0, len(self.scale) - 1)]
                for values, n in ((before, -reach), (own, 0), (after, reach))
            )
        return [own, own - before, after - own]

    def alone(self, origins: np.ndarray, leads: np.ndarray) -> MOSInputs:
        """Forecasts from history alone."""
        usual = np.tile(self.state["usual"], (len(origins), 1))
        slow = np.exp(-leads * self.history.length / 86400)[:, None] * (
            self.measured[origins, 3:7] - self.state["usual"] @ LEVEL_WEIGHTS
        )
        return self._cases(origins, leads, usual, np.full((len(origins), 2), np.nan), [slow], np.zeros(len(origins)))

    def _cases(
        self,
        origins: np.ndarray,
        leads: np.ndarray,
        quantiles: np.ndarray,
        erred: np.ndarray,
        x: list[np.ndarray],
        later: np.ndarray,
    ) -> MOSInputs:
        history, targets, mean = self.history, origins + leads, quantiles @ LEVEL_WEIGHTS
        measured, hours = self.measured[origins], leads * history.length / 3600
        gaps = np.column_stack([erred, measured[:, :4] - mean[:, None]])
        latest = np.where(np.isnan(gaps[:, 0]), gaps[:, 2], gaps[:, 0])
        kept = persistence(hours) * ~np.isnan(latest)
        moved = mean + kept * np.nan_to_num(latest)
        guess = (moved[:, None] + (quantiles - mean[:, None]) * np.sqrt(1 - kept**2)[:, None]).clip(0)

        sun, all_year = history.calendar.sun, self.state["all year"]
        year = 2 * np.pi * history.calendar.days[targets] / 365.2425
        season = [np.sin(year), np.cos(year)] * all_year
        yesterday = np.maximum(origins - (-leads) % history.per_day, 0)
        x = [
            *x,
            mean,
            np.ptp(quantiles[:, 3:-3], axis=1),
            np.log(hours),
            measured,
            gaps,
            kept[:, None] * np.nan_to_num(gaps),
        ]
        x += [self.by_hour[yesterday], *season]
        x += [sun.height[targets], np.sin(sun.hour_angle[targets]), history.matrix(self.state["given"], origins, leads)]
        changeable = np.nan_to_num(10 * measured[:, 7] - 1).clip(max=3)
        situation = [
            2 * kept,
            2 * kept * changeable,
            3 * sun.height[targets] - 1.5,
            np.sin(sun.hour_angle[targets]),
            later,
        ]
        # How bright the fine days have lately been at this hour sets the top of the distribution.
        situation += [3 * np.nan_to_num(self.by_hour[yesterday, 1] - guess[:, -5]).clip(-0.3, 0.3)]
        situation += [4 * np.nan_to_num(self.by_hour[yesterday, 2])]
        noon = np.cos(np.radians(sun.site.latitude) - sun.declination[targets])
        return MOSInputs(guess, np.column_stack(x), np.column_stack([*situation, *season]), self.scale[targets], noon)
