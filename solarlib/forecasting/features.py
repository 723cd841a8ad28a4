"""The kinds of input that a model can read, and how each is computed from a record."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.forecasting.baseline import Calendar
from solarlib.solar.geometry import YEAR
from solarlib.stations.station import Station
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX

KNOWN_AHEAD_KINDS = ("known", "known mean", "calendar")  # read at the target's time
NWP_KINDS = ("weather", "around", "served")  # read from the runs published by the issue time

DEPARTURE_DAYS = 180  # the running mean that a "departure" is taken from; a rule of thumb

# The season code of Sansa, Boussaada and Mrabet Bellaaj (2014).
HOT_SEASON_CODE = 5
COLD_SEASON_CODE = 1
NORTHERN_HOT_MONTHS = range(4, 10)  # April to September


class Feature(NamedTuple):
    """One input of a model. Saved models hold these, so a kind's meaning must never change.

    Each kind is computed from the column's index, which is its clear-sky index or its anomaly,
    unless the table says otherwise. The *origin* is the last interval observed.

    ============  =======  ======================================================================
    Kind          Read at  Value
    ============  =======  ======================================================================
    lag           origin   Lag n, where lag 1 is the origin itself.
    difference    origin   Lag n minus lag n + 1.
    departure     origin   Lag n minus the mean of the 180 days up to it. Unlike a plain lag, it
                           does not stay shifted after a sensor is replaced.
    change        origin   The change over the last n steps.
    mean          origin   The mean of the last n steps, weighted by their clear sky.
    spread        origin   Variability: the mean absolute step-to-step change of the last n steps.
    latest        origin   The last index that was not missing, however old.
    value         origin   The column as measured, in its own unit.
    yesterday     origin   The mean of the last n days observed, at the target's time of day.
    origin        origin   A calendar term.
    calendar      target   A calendar term.
    known         target   A column that is known ahead.
    known mean    target   Its mean over the n steps up to the target, weighted as ``mean`` is.
    weather       target   The NWP forecast of the column. Irradiance, and a forecast of the
                           target itself, become an index. Other columns keep their unit.
    around        target   The same, over the target and the n steps on each side of it.
    served        target   1 if an NWP run covers the target, and else 0.
    ============  =======  ======================================================================

    The last three read only runs that were published by the issue time.

    The calendar terms are ``"sun height"`` (the sine of the sun's elevation), ``"clear sky"``
    (``History.scale``), ``"season"`` (5 in the hot half of the year, and else 1), and ``"sin"`` or
    ``"cos"`` of the ``"year"``, ``"half-year"`` or ``"day"``, as in ``"cos year"``.

    Parameters
    ----------
    kind : One of the kinds in the table.
    column : A column of ``History.columns`` or of the NWP runs, or a calendar term.
    n : The lag or the window, for the kinds that have one. [steps; days for ``yesterday``]

    Examples
    --------
    >>> print(Feature("mean", "ghi", 30))
    ghi (mean of 30)
    """

    kind: str
    column: str
    n: int = 0

    def __str__(self) -> str:
        if self.kind == "calendar":
            return self.column
        labels = {
            "lag": f"lag {self.n}",
            "departure": f"lag {self.n}",
            "difference": f"difference {self.n}",
            "latest": "latest",
            "value": "as measured",
            "change": "change" if self.n == 1 else f"change over {self.n}",
            "known": "known",
            "origin": "at the origin",
            "weather": "forecast",
            "around": "forecast around",
            "served": "has a forecast",
        }
        label = labels.get(self.kind, f"{self.kind} of {self.n}")
        return f"{self.column} ({label})"


def index_feature(feature: Feature, index: pd.Series, scale: np.ndarray, per_day: int) -> pd.Series:
    """Compute a feature at every interval, from that interval and earlier ones.

    Parameters
    ----------
    feature : Of any kind that is computed from a station's column's index.
    index : That column's index.
    scale : That column under a clear sky, or ones if it does not follow the sun.
    per_day : The number of steps in a day.
    """
    kind, _, n = feature
    if kind == "lag":
        return index.shift(n - 1)
    if kind == "difference":
        return index.diff().shift(n - 1)
    if kind == "departure":
        running_mean = index.rolling(DEPARTURE_DAYS * per_day, min_periods=1).mean()
        return (index - running_mean).shift(n - 1)
    if kind == "change":
        return index.diff(n)
    if kind == "spread":
        return index.diff().abs().rolling(n, min_periods=1).mean()
    if kind == "latest":
        return index.ffill()
    if kind == "yesterday":
        same_time_of_day = [index.shift(days_back * per_day) for days_back in range(n)]
        return pd.concat(same_time_of_day, axis=1).mean(axis=1)
    if kind == "known":
        return index
    # "mean" and "known mean". A bright hour counts for more than a dim one, as in a day's total.
    weight = pd.Series(scale).where(index.notna())
    weighted_sum = (index * weight).rolling(n, min_periods=1).sum()
    return weighted_sum / weight.rolling(n, min_periods=1).sum()


def calendar_term(name: str, calendar: Calendar, target_scale: np.ndarray) -> np.ndarray:
    """Compute one of the calendar terms that :class:`Feature` lists, at every interval."""
    if name == "season":
        northern_summer = calendar.times.month.isin(NORTHERN_HOT_MONTHS)
        is_hot = northern_summer == (calendar.site.latitude >= 0)
        return np.where(is_hot, HOT_SEASON_CODE, COLD_SEASON_CODE)
    if name == "sun height":
        return calendar.sun.height
    if name == "clear sky":
        return target_scale
    wave, cycle = name.split()
    year_angle = 2 * np.pi * calendar.days / YEAR
    angles = {"year": year_angle, "half-year": 2 * year_angle, "day": calendar.sun.hour_angle}
    return np.sin(angles[cycle]) if wave == "sin" else np.cos(angles[cycle])


def input_columns(station: Station) -> dict[str, pd.Series]:
    """The station's columns, and those that can be derived from them without looking ahead."""
    columns = dict(station.data.items())
    if "wind_direction" in columns:  # 359° and 1° are close, which their numbers hide
        angle = np.radians(columns["wind_direction"])
        columns["wind_direction sin"] = np.sin(angle)
        columns["wind_direction cos"] = np.cos(angle)
        if "wind_speed" in columns:
            columns["wind_speed east"] = columns["wind_speed"] * np.sin(angle)
            columns["wind_speed north"] = columns["wind_speed"] * np.cos(angle)
    if "temp_air_min" in columns and "temp_air_max" in columns:
        columns["temp_air range"] = columns["temp_air_max"] - columns["temp_air_min"]
    if station.late is not None:
        columns |= dict(station.late.add_prefix(SUBINTERVAL_PREFIX).items())
    if "pressure" in columns:
        columns["pressure gradient"] = columns["pressure"].diff()
    return columns
