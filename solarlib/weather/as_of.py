"""Runs at a site: what could be had, at any moment, of any interval. Times here are seconds since 1970."""

from functools import cached_property

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY
from solarlib.solar.site import MAX_SITE_DISTANCE, Site
from solarlib.stations.vocabulary import SOLAR_QUANTITIES, quantity
from solarlib.weather.checks import check_sun, mask_bad_ghi
from solarlib.weather.runs import SPAN, Runs

PUBLISHED = "published"  # stands for a column: when its value was published
TWILIGHT = 0.01  # added to the clear sky, so that light forecast for the night is kept too [W/m²]


def epoch_seconds(times: pd.DatetimeIndex | pd.Series) -> np.ndarray:
    return pd.DatetimeIndex(times).as_unit("us").asi8 // 10**6


def as_of_index(runs: Runs, site: Site) -> "AsOfIndex":
    """The runs at that site, which are checked and indexed once."""
    if not isinstance(runs, Runs):
        raise InputError(f"weather must be runs, not a {type(runs).__name__}. Make them with sl.weather.read.")
    key = site, int(pd.util.hash_pandas_object(runs.data).sum())  # the table is the user's to edit
    if key not in runs._outlooks:
        runs._outlooks.clear()
        runs._outlooks[key] = AsOfIndex(runs, site)
    return runs._outlooks[key]


class AsOfIndex:
    """This is the one place that keeps a later run from an earlier forecast."""

    def __init__(self, runs: Runs, site: Site) -> None:
        if runs.site and (distance := site.distance(runs.site)) > MAX_SITE_DISTANCE:
            raise InputError(f"{runs.name} is a forecast for {runs.site}, {distance:,.0f} km from {site}.")
        self.name, self.site = runs.name, site
        rows = runs.data.sort_values(["issue_time", "time"], kind="stable", ignore_index=True)
        if rows.empty:
            raise InputError(f"{runs.name} holds no runs.")
        if runs.step >= DAY:  # a daily row is known by its date
            rows["time"] -= site.timezone.utcoffset(None)
        starts, step = epoch_seconds(rows["time"]), int(runs.step.total_seconds())
        lengths = rows.pop(SPAN).fillna(1).to_numpy(int) * step if SPAN in rows else np.full(len(rows), step)
        # Every row is cut into slots of one length, on one grid.
        self.first, self.grain = int(starts.min()), int(np.gcd.reduce([step, *np.unique((starts - starts[0]) % step)]))
        if self.grain < min(step, 300):
            raise InputError(f"The times of {runs.name} lie on no common grid. Round them to their step.")
        self.slots = (starts + lengths - self.first).max() // self.grain
        parts = lengths // self.grain
        row = np.repeat(rows.index, parts)
        slot = (starts[row] - self.first) // self.grain + np.arange(len(row)) - (parts.cumsum() - parts)[row]

        self._sky = self._curve(self.first, self.grain, self.slots, "ineichen") + TWILIGHT
        if "ghi" in rows:
            top = np.bincount(row, self._curve(self.first, self.grain, self.slots, "extraterrestrial")[slot]) / parts
            check_sun(rows[lengths == step], top[lengths == step], runs.step, site, runs.name)
            rows["ghi"] = mask_bad_ghi(rows, top, runs.step, runs.name)
        columns = _with_derived(rows[runs.columns].astype(float))
        for name in columns:  # the sun's quantities as a clear-sky index, and amounts by the second
            if name in SOLAR_QUANTITIES:
                columns[name] /= np.bincount(row, self._sky[slot]) / parts
            elif _is_amount(name):
                columns[name] /= lengths
        self._index(columns, epoch_seconds(rows["issue_time"]), row, slot)

    def _index(self, columns: pd.DataFrame, issued: np.ndarray, row: np.ndarray, slot: np.ndarray) -> None:
        """Order the values by slot and then by issue, so that one search finds the newest at any moment."""
        self.issues, rank = np.unique(issued, return_inverse=True)
        self.since = {
            name: self.issues[rank[values.notna()]].min() for name, values in columns.items() if values.count()
        }
        keys = slot * len(self.issues) + rank[row]
        order = np.argsort(keys, kind="stable")
        published = columns.notna().mul(self.issues[rank], axis=0).where(columns.notna()).add_prefix(f"{PUBLISHED} ")
        # A hole in a run is filled from the one before.
        table = columns.join(published).iloc[row[order]].groupby(slot[order]).ffill()
        self._keys, self._values = keys[order], {name: values.to_numpy() for name, values in table.items()}

    def _curve(self, first: int, step: int, count: int, model: str) -> np.ndarray:
        times = pd.to_datetime(first + step * np.arange(count), unit="s", utc=True)
        return clear_sky(times, pd.Timedelta(seconds=step), self.site, model).to_numpy()

    @cached_property
    def _sky_so_far(self) -> tuple[np.ndarray, np.ndarray]:
        """Seconds since the first slot, and the clear sky's energy by then, to weigh parts of slots. [J/m²]"""
        piece = int(np.gcd(self.grain, 900))
        sky = self._curve(self.first, piece, self.slots * self.grain // piece, "ineichen") + TWILIGHT
        return piece * np.arange(len(sky) + 1.0), np.append(0, sky.cumsum() * piece)

    def clear(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Ineichen's clear sky over intervals that lie on one grid. [W/m²]"""
        if not starts.size:
            return np.zeros(starts.shape)
        first, place = int(starts.min()), (starts - starts.min()) // length
        slot, rest = divmod(first - self.first, length)
        if length == self.grain and not rest and 0 <= slot < self.slots - place.max():
            return self._sky[slot + place] - TWILIGHT
        return self._curve(first, length, int(place.max()) + 1, "ineichen")[place]

    def columns(self, moment: float) -> list[str]:
        """Those of which anything had been published by then."""
        return [name for name, since in self.since.items() if since <= moment]

    def state(self, as_of_times: np.ndarray) -> np.ndarray:
        """How many issue times had passed. Moments in the same state have the same forecasts."""
        return np.searchsorted(self.issues, as_of_times, side="right")

    def values(
        self, column: str, starts: np.ndarray, length: int, as_of_times: np.ndarray, least: float = 0.8
    ) -> np.ndarray:
        """The column over each interval, as it could be had at the moment beside it.

        It is NaN unless the share ``least`` of the interval was forecast: of its clear sky, for the sun's quantities.
        Those are spread by the clear sky, which keeps each forecast interval's energy.
        """
        total, weight, whole = np.zeros((3, *np.broadcast(starts, as_of_times).shape))
        if column not in self._values:
            return total * np.nan
        measure = column.removeprefix(f"{PUBLISHED} ")
        state, offset = self.state(as_of_times), starts - self.first
        aligned = not np.any(offset % min(length, self.grain)) and not max(length, self.grain) % min(length, self.grain)
        for n in range(-(-length // self.grain) + (not aligned)):
            slot = offset // self.grain + n
            begin, end = np.maximum(slot * self.grain, offset), np.minimum((slot + 1) * self.grain, offset + length)
            share = (end - begin).clip(0)
            if measure in SOLAR_QUANTITIES and aligned:
                share = share * np.where((slot >= 0) & (slot < self.slots), self._sky[slot.clip(0, self.slots - 1)], 0)
            elif measure in SOLAR_QUANTITIES:
                share = (np.interp(end, *self._sky_so_far) - np.interp(begin, *self._sky_so_far)).clip(0)
            at = np.searchsorted(self._keys, slot * len(self.issues) + state) - 1
            value = np.where((at >= 0) & (self._keys[at] // len(self.issues) == slot), self._values[column][at], np.nan)
            seen = ~np.isnan(value) & (share > 0)
            if measure == column:
                total += np.where(seen, share * value, 0)
            else:
                total = np.maximum(total, np.where(seen, value, 0))
            weight, whole = weight + share * seen, whole + share
        if measure in SOLAR_QUANTITIES and (
            length > self.grain or not aligned
        ):  # it may reach beyond the first or last run
            whole = np.maximum(whole, 0.98 * self.clear(starts, length) * length)
        enough = (weight > 0) & (weight >= least * whole)
        if measure != column:
            return np.where(enough, total, np.nan)
        mean = total / np.where(enough, weight, np.nan)
        if column in SOLAR_QUANTITIES:
            return mean * (self.clear(starts, length) + TWILIGHT)
        return mean * length if _is_amount(column) else mean

    def published(
        self, column: str, starts: np.ndarray, length: int, as_of_times: np.ndarray, least: float = 0.8
    ) -> np.ndarray:
        """When the run behind each of those values was published."""
        return self.values(f"{PUBLISHED} {column}", starts, length, as_of_times, least)


def _is_amount(column: str) -> bool:
    return quantity(column).combine == "sum" or column == "snowfall"


def _with_derived(columns: pd.DataFrame) -> pd.DataFrame:
    """A direction as its sine and cosine, and humidity where there is only a dew point, by Magnus's formula."""
    if "wind_direction" in columns:
        angle = np.radians(columns.pop("wind_direction"))
        columns = columns.assign(**{"wind_direction sin": np.sin(angle), "wind_direction cos": np.cos(angle)})
    if "temp_dew" in columns and "temp_air" in columns:
        dew, air = (17.62 * columns[name] / (243.12 + columns[name]) for name in ("temp_dew", "temp_air"))
        humidity = 100 * np.exp(dew - air)
        humidity = humidity.where(humidity < 110).clip(upper=100)
        columns["relative_humidity"] = columns.get("relative_humidity", humidity).fillna(humidity)
    return columns
