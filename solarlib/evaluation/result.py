"""What a backtest found, and the questions that can be put to it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number, unknown_name_error
from solarlib.evaluation.metrics import ramp_score
from solarlib.evaluation.scoring import gain_over, scores_by
from solarlib.evaluation.significance import format_p_value, holm
from solarlib.forecasting.fitted import Fitted
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.station import Station
from solarlib.stations.steps import steps_in
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

SIGNIFICANCE_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Backtest:
    """The result of :func:`backtest`.

    Attributes
    ----------
    forecasts : ``model``, ``time``, ``horizon``, ``observed`` and ``forecast``, for every interval of the
        test period, and the other columns that ``predict`` gives. ``scored`` is False in a gap, and at a low sun.
    scores : By model and horizon. ``skill`` is 1 − RMSE / RMSE of the ``reference``, and ``p_value`` is the
        Diebold-Mariano test of that difference. With quantiles there are also ``pinball``, ``crps``,
        ``crps_skill`` against the climatological ensemble, and the ``coverage`` and ``width`` of the outer two.
    fitted : Each model as it was fitted on the training period. With ``refit``, its last fit.
    seconds : How long each took to fit.
    pooled : Whether forecasts were issued at set times. A horizon is then a time of day, so by default
        comparisons take all horizons together.
    simulated : Whether any runs were simulated.
    capacity : If there is one, scores such as ``rmse_capacity`` are shares of it.
    """

    station: Station = field(repr=False)
    target: str
    test_start: pd.Timestamp
    forecasts: pd.DataFrame = field(repr=False)
    scores: pd.DataFrame
    fitted: dict[str, Fitted] = field(repr=False)
    seconds: pd.Series = field(repr=False)
    reference: str = "cliper"
    pooled: bool = False
    simulated: bool = False
    capacity: float | None = None
    _scored: Any = field(default=None, repr=False)  # the scored rows, with the references beside them

    def _at(self, rows: pd.DataFrame, horizon: Any) -> pd.DataFrame:
        if horizon is None and self.pooled:
            return rows
        horizons = self.forecasts["horizon"].unique()
        horizon = horizons[0] if horizon is None else steps_in("horizon", horizon, self.station.step)
        if horizon not in horizons:
            raise unknown_name_error("horizon", horizon, horizons)
        return rows[rows["horizon"] == horizon]

    @property
    def overall(self) -> pd.DataFrame:
        """The scores by model, over all horizons together."""
        return self._by(self._scored, [])

    def _by(self, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        return scores_by(rows, keys, self.station.step, next(iter(self.fitted.values())).task.quantiles, self.capacity)

    def scores_by(self, what: str, horizon: Any = None) -> pd.DataFrame:
        """The scores by model and by ``"month"``, ``"hour"`` on the user's clock, ``"lead"`` in hours, or ``"sky"``.

        They take all horizons together, unless one is given. A day's sky is "clear" from 85% of the test period's
        finest days, "overcast" under 45%, and else "mixed". That is hindsight, so every forecast looks biased by it.
        """
        rows = self._scored if horizon is None else self._at(self._scored, horizon)
        station = self.station
        local = rows["time"].dt.tz_convert(station.clock) if station.clock and station.step < DAY else rows["time"]
        labels: dict[str, Callable[[], Any]] = {
            "month": lambda: local.dt.month,
            "hour": lambda: local.dt.hour,
            "lead": lambda: rows["horizon"] * (station.step / HOUR),
            "sky": lambda: self._skies(rows),
        }
        if what not in labels:
            raise unknown_name_error("grouping", what, labels)
        return self._by(rows.assign(**{what: labels[what]()}), [what])

    def _skies(self, rows: pd.DataFrame) -> pd.Series:
        station = self.station
        column = self.target if self.target in SOLAR_QUANTITIES and "ghi" not in station.data else "ghi"
        tilted = column != "ghi" and station.site.surface_tilt is not None
        values = station[column][self._scored["time"].min().normalize() :]
        clear = clear_sky(values.index, station.step, station.site, "plane" if tilted else "ineichen")
        index = values.resample("1D").sum() / clear.where(values.notna()).resample("1D").sum().replace(0, np.nan)
        kinds = pd.cut(
            index / index.quantile(0.95), [-np.inf, 0.45, 0.85, np.inf], labels=["overcast", "mixed", "clear"]
        )
        return kinds.reindex(rows["time"].dt.normalize()).set_axis(rows.index)

    def ramps(self, horizon: Any = None, tolerance: float = 0.05) -> pd.Series:
        """Each model's ramp score, in the target's unit per step. ``tolerance`` is a share of the observed range."""
        table = self.wide(horizon).asfreq(self.station.step)
        size = as_number("tolerance", tolerance, 0, 1) * (table["observed"].max() - table["observed"].min())
        return pd.Series({name: ramp_score(table["observed"], table[name], size) for name in self.fitted}, name="ramp")

    def wide(self, horizon: Any = None, scored: bool = True) -> pd.DataFrame:
        """By time: ``observed``, and a column per model, at one horizon.

        By default that is the first, or where forecasts were issued at set times, the newest for each interval.
        """
        rows = self._at(self.forecasts[self.forecasts["scored"] | (not scored)], horizon)
        rows = rows.sort_values(list(rows.filter(["issue_time"])), kind="stable").drop_duplicates(
            ["model", "time"], keep="last"
        )
        table = rows.pivot(index="time", columns="model", values="forecast").reindex(columns=list(self.fitted))
        table.insert(0, "observed", self.station[self.target])
        return table.rename_axis(columns=None)

    def compare(self, first: str, second: str | None = None, horizon: Any = None) -> tuple[float, float]:
        """1 − RMSE of the first / RMSE of the second, by default the reference, and the p-value of that gain."""
        second = second or self.reference
        for name in {first, second} - {*self.fitted, *[self.reference] * (first != self.reference)}:
            raise unknown_name_error("model", name, self.fitted)
        rows = self._at(self._scored, horizon)
        ours, theirs = (rows[rows["model"] == name] for name in (first, second))
        if ours.empty:
            raise InputError(f"Nothing is scored at horizon {horizon or 1}: it falls in the night, or in gaps.")
        return gain_over(ours, (theirs["forecast"] if second in self.fitted else ours["reference"]), self.station.step)

    def differences(self, horizon: Any = None) -> pd.DataFrame:
        """Every pair of models, the better ``first``: its ``gain`` in RMSE, and the ``p_value``.

        ``adjusted`` is that value by Holm's method, which allows for the number of pairs.
        """
        rows = self._at(self._scored, horizon)
        errors = ((rows["forecast"] - rows["observed"]) ** 2).groupby(rows["model"], sort=False).mean()
        pairs = [
            (*pair, *self.compare(*pair, horizon)) for pair in combinations(errors.sort_values(kind="stable").index, 2)
        ]
        table = pd.DataFrame(pairs, columns=["first", "second", "gain", "p_value"]).set_index(["first", "second"])
        return table.assign(adjusted=holm(table["p_value"]))

    def verdict(self, first: str, second: str | None = None, horizon: Any = None) -> str:
        """That comparison as a sentence."""
        (gain, p), second = self.compare(first, second, horizon), second or self.reference
        opening = f"{'On simulated weather, the' if self.simulated else 'The'} RMSE of {first} is"
        if abs(gain) < 0.0005:
            return f"{opening} within 0.05% of that of {second}."
        size = f"{abs(gain):.1%} {'lower' if gain > 0 else 'higher'}"
        chance = "too few days to test" if np.isnan(p) else format_p_value(p)
        doubt = "" if p < SIGNIFICANCE_LEVEL else ", which could be chance"
        return f"{opening} {size} than that of {second}{doubt} ({chance})."
