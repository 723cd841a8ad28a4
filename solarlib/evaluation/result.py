"""The result of a backtest: its forecasts, scores by group, and comparisons between models."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number, unknown_name_error
from solarlib.evaluation.metrics import ramp_score
from solarlib.evaluation.scoring import rmse_skill, score_table
from solarlib.evaluation.significance import format_p_value, holm_adjusted
from solarlib.forecasting.fitted import Fitted
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.station import Station
from solarlib.stations.steps import steps_in
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

SIGNIFICANCE_LEVEL = 0.05  # by convention
MIN_REPORTED_GAIN = 0.0005  # a smaller gain in RMSE would be printed as 0.0%
GROUPINGS = ("month", "hour", "lead", "sky")

# A day's sky condition goes by its clear-sky index, as a share of that on the test period's
# clearest days. All three are rules of thumb.
CLEAREST_DAYS_QUANTILE = 0.95
MAX_OVERCAST_SHARE = 0.45
MIN_CLEAR_SHARE = 0.85


@dataclass(frozen=True, eq=False)
class Backtest:
    """The result of :func:`backtest`. Each parameter is also an attribute.

    Parameters
    ----------
    station : The record on which the models were tested.
    target : The column that was forecast.
    test_start : The end of the first training period. No forecast is issued before it.
    forecasts : A row for each forecast: ``model``, ``time``, ``horizon``, ``observed``,
        ``forecast``, and the other columns that ``predict`` gives. ``scored`` is False in a gap,
        at a low sun, and where any model has no forecast.
    scores : By model and horizon, those of :func:`point_scores`. ``skill`` is 1 − RMSE / RMSE of
        the reference, and ``p_value`` is the Diebold-Mariano test of that difference. With
        quantiles there are also ``pinball``, ``crps``, ``crps_skill`` against the climatological
        ensemble, and the ``coverage`` and ``width`` of the interval between the outer two.
    fitted : Each model as it was fitted on the training period. With ``refit``, its last fit.
    seconds : How long each model took to fit. [s]
    reference : The name of the model that skill is measured against.
    pooled : Whether forecasts were issued at set times. A horizon is then a time of day, so by
        default comparisons take all horizons together.
    simulated : Whether any NWP runs were simulated.
    capacity : If given, scores such as ``rmse_capacity`` are shares of it. [the target's unit]
    _scored : Internal: the scored rows, with the reference's forecast and the CRPS beside them.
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
    _scored: Any = field(default=None, repr=False)

    @property
    def overall(self) -> pd.DataFrame:
        """The scores by model, over all horizons together."""
        return self._score_table(self._scored, [])

    def scores_by(self, what: str, horizon: Any = None) -> pd.DataFrame:
        """The scores by model, and by month, hour of the day, lead time or sky condition.

        A day's sky is "clear" above 85% of the test period's clearest days, "overcast" up to 45%,
        and else "mixed". That conditions on the observation, so every forecast looks biased by it.

        Parameters
        ----------
        what : ``"month"`` or ``"hour"`` on the user's clock, ``"lead"`` in hours, or ``"sky"``.
        horizon : One horizon, in steps or as a duration. By default, all together.

        Returns
        -------
        The columns of ``scores``, with a row for each model and group.
        """
        rows = self._scored if horizon is None else self._at_horizon(self._scored, horizon)
        if what not in GROUPINGS:
            raise unknown_name_error("grouping", what, GROUPINGS)
        if what == "lead":
            groups = rows["horizon"] * (self.station.step / HOUR)
        elif what == "sky":
            days = rows["time"].dt.normalize()
            groups = self._sky_conditions().reindex(days).set_axis(rows.index)
        else:
            times = rows["time"]
            if self.station.clock and self.station.step < DAY:
                times = times.dt.tz_convert(self.station.clock)
            groups = times.dt.month if what == "month" else times.dt.hour
        return self._score_table(rows.assign(**{what: groups}), [what])

    def ramps(self, horizon: Any = None, tolerance: float = 0.05) -> pd.Series:
        """Each model's :func:`ramp_score` (Vallance et al., 2017).

        Parameters
        ----------
        horizon : As for :meth:`wide`.
        tolerance : The largest fluctuation that is no ramp. [fraction of the observed range]

        Returns
        -------
        By model, the mean absolute error in the ramps' slopes. [the target's unit per step]
        """
        table = self.wide(horizon).asfreq(self.station.step)
        observed = table["observed"]
        tolerance = as_number("tolerance", tolerance, 0, 1) * (observed.max() - observed.min())
        scores = {name: ramp_score(observed, table[name], tolerance) for name in self.fitted}
        return pd.Series(scores, name="ramp")

    def wide(self, horizon: Any = None, scored: bool = True) -> pd.DataFrame:
        """The forecasts at one horizon as time series, side by side.

        Parameters
        ----------
        horizon : In steps or as a duration. By default the first or, where forecasts were issued at
            set times, the newest forecast of each interval.
        scored : Whether to keep only the intervals that were scored.

        Returns
        -------
        By time: ``observed``, and a column for each model. [the target's unit]
        """
        rows = self.forecasts[self.forecasts["scored"]] if scored else self.forecasts
        rows = self._at_horizon(rows, horizon)
        if "issue_time" in rows:
            rows = rows.sort_values("issue_time", kind="stable")
        newest = rows.drop_duplicates(["model", "time"], keep="last")
        table = newest.pivot(index="time", columns="model", values="forecast")
        table = table.reindex(columns=list(self.fitted))
        table.insert(0, "observed", self.station[self.target])
        return table.rename_axis(columns=None)

    def compare(
        self,
        first: str,
        second: str | None = None,
        horizon: Any = None,
    ) -> tuple[float, float]:
        """The RMSE skill of one model over another, with its :func:`diebold_mariano` test by days.

        Parameters
        ----------
        first : The name of a model that was tested.
        second : The name of another. By default, the reference.
        horizon : In steps or as a duration. By default the first or, where forecasts were issued at
            set times, all together.

        Returns
        -------
        The gain 1 − RMSE of the first / RMSE of the second, and its p-value. [fractions]
        """
        second = second or self.reference
        if first not in self.fitted:
            raise unknown_name_error("model", first, self.fitted)
        if second not in self.fitted and second != self.reference:
            raise unknown_name_error("model", second, self.fitted)
        rows = self._at_horizon(self._scored, horizon)
        first_rows = rows[rows["model"] == first]
        if first_rows.empty:
            raise InputError(
                f"Nothing is scored at horizon {horizon or 1}: it falls in the night, or in gaps.",
            )
        if second in self.fitted:
            second_forecast = rows["forecast"][rows["model"] == second]
        else:
            second_forecast = first_rows["reference"]
        return rmse_skill(first_rows, second_forecast, self.station.step)

    def differences(self, horizon: Any = None) -> pd.DataFrame:
        """Compare every pair of models, allowing for multiple testing (Holm, 1979).

        Parameters
        ----------
        horizon : As for :meth:`compare`.

        Returns
        -------
        A row for each pair, with the better model ``first``: its ``gain`` in RMSE over the
        ``second``, the ``p_value``, and that value ``adjusted`` for the number of pairs.
        """
        rows = self._at_horizon(self._scored, horizon)
        squared_errors = (rows["forecast"] - rows["observed"]) ** 2
        mse = squared_errors.groupby(rows["model"], sort=False).mean()
        best_first = mse.sort_values(kind="stable").index
        pairs = []
        for first, second in combinations(best_first, 2):
            pairs.append((first, second, *self.compare(first, second, horizon)))
        table = pd.DataFrame(pairs, columns=["first", "second", "gain", "p_value"])
        table = table.set_index(["first", "second"])
        return table.assign(adjusted=holm_adjusted(table["p_value"]))

    def verdict(self, first: str, second: str | None = None, horizon: Any = None) -> str:
        """The result of :meth:`compare`, in words.

        Parameters
        ----------
        first, second, horizon : As for :meth:`compare`.

        Returns
        -------
        A sentence that gives the difference in RMSE, and says if it could be chance.
        """
        gain, p_value = self.compare(first, second, horizon)
        second = second or self.reference
        opening = "On simulated weather, the" if self.simulated else "The"
        subject = f"{opening} RMSE of {first}"
        if abs(gain) < MIN_REPORTED_GAIN:
            return f"{subject} is within {MIN_REPORTED_GAIN:.2%} of that of {second}."
        difference = f"{abs(gain):.1%} {'lower' if gain > 0 else 'higher'}"
        caveat = "" if p_value < SIGNIFICANCE_LEVEL else ", which could be chance"
        evidence = "too few days to test" if np.isnan(p_value) else format_p_value(p_value)
        return f"{subject} is {difference} than that of {second}{caveat} ({evidence})."

    def _at_horizon(self, rows: pd.DataFrame, horizon: Any) -> pd.DataFrame:
        """The rows at one horizon. By default that is the first, or all if they are pooled."""
        if horizon is None and self.pooled:
            return rows
        horizons = self.forecasts["horizon"].unique()
        steps = horizons[0] if horizon is None else steps_in("horizon", horizon, self.station.step)
        if steps not in horizons:
            raise unknown_name_error("horizon", steps, horizons)
        return rows[rows["horizon"] == steps]

    def _score_table(self, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        levels = next(iter(self.fitted.values())).task.quantiles
        return score_table(rows, keys, self.station.step, levels, self.capacity)

    def _sky_conditions(self) -> pd.Series:
        """For each day of the test period: "overcast", "mixed" or "clear"."""
        station = self.station
        column = "ghi"
        if "ghi" not in station.data and self.target in SOLAR_QUANTITIES:
            column = self.target
        tilted = column != "ghi" and station.site.surface_tilt is not None
        measured = station[column][self._scored["time"].min().normalize() :]
        clear_sky_model = "plane" if tilted else "ineichen"
        clear = clear_sky(measured.index, station.step, station.site, clear_sky_model)

        daily_clear = clear.where(measured.notna()).resample("1D").sum().replace(0, np.nan)
        clear_sky_index = measured.resample("1D").sum() / daily_clear
        share = clear_sky_index / clear_sky_index.quantile(CLEAREST_DAYS_QUANTILE)
        edges = [-np.inf, MAX_OVERCAST_SHARE, MIN_CLEAR_SHARE, np.inf]
        return pd.cut(share, edges, labels=["overcast", "mixed", "clear"])
