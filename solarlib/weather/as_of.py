"""As-of look-up of NWP runs at a site: the newest forecast published by a given time.

Times here are seconds since 1970, and lengths are seconds.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY
from solarlib.solar.site import MAX_SITE_DISTANCE, Site
from solarlib.stations.vocabulary import SOLAR_QUANTITIES, quantity
from solarlib.weather.checks import check_timing_and_unit, mask_bad_ghi
from solarlib.weather.runs import STEPS_COLUMN, TIME_COLUMNS, Runs

# These five are rules of thumb.
CLEAR_SKY_FLOOR = 0.01  # added to the clear sky, to keep light forecast for the night [W/m²]
MIN_SLOT_LENGTH = 300  # times that share no coarser grid than this are irregular [s]
CLEAR_SKY_RESOLUTION = 900  # at which parts of a slot are weighted [s]
MIN_COVERAGE = 0.8  # the share of an interval that must have been forecast
CLEAR_SKY_AGREEMENT = 0.98  # allows for an interval's clear sky differing from that of its slots

# The Magnus formula for the saturation vapour pressure over water: exp(a·T / (b + T)).
MAGNUS_A = 17.62
MAGNUS_B = 243.12  # [°C]
MAX_DERIVED_HUMIDITY = 110  # from here on the dew point is taken to be wrong; a rule of thumb [%]


def epoch_seconds(times: pd.DatetimeIndex | pd.Series) -> np.ndarray:
    """Those times as whole seconds since 1970."""
    return pd.DatetimeIndex(times).as_unit("us").asi8 // 10**6


def as_of_index(runs: Runs, site: Site) -> "AsOfIndex":
    """The runs' :class:`AsOfIndex` at that site. It is cached, so they are checked only once."""
    if not isinstance(runs, Runs):
        raise InputError(
            f"weather must be runs, not a {type(runs).__name__}. Make them with sl.weather.read.",
        )
    checksum = int(pd.util.hash_pandas_object(runs.data).sum())  # the user may edit the table
    key = (site, checksum)
    if key not in runs._as_of_cache:
        runs._as_of_cache.clear()
        runs._as_of_cache[key] = AsOfIndex(runs, site)
    return runs._as_of_cache[key]


class AsOfIndex:
    """Quality-controlled NWP runs, to be read over any interval as they were known at any time.

    Every model reads runs through it, so it is the one guard against leakage from a later run.
    Each row of the runs is cut into *slots* of one length, on one grid. Solar quantities are held
    as a clear-sky index and amounts as a rate, so that they can be moved to any other interval.

    Attributes
    ----------
    name, site : The runs' name, and the site at which they are used.
    first_slot_start : The start of the first slot. [s]
    slot_length : The length of a slot. [s]
    issues : The distinct issue times, in order. [s]
    first_issue_times : For each column with any value, the issue time of its first. [s]
    """

    def __init__(self, runs: Runs, site: Site) -> None:
        distance = site.distance(runs.site) if runs.site else 0.0
        if distance > MAX_SITE_DISTANCE:
            raise InputError(
                f"{runs.name} is a forecast for {runs.site}, {distance:,.0f} km from {site}.",
            )
        self.name = runs.name
        self.site = site
        rows = runs.data.sort_values(TIME_COLUMNS, kind="stable", ignore_index=True)
        if rows.empty:
            raise InputError(f"{runs.name} holds no runs.")
        if runs.step >= DAY:  # a daily row stands for the local day of its date
            rows["time"] -= site.timezone.utcoffset(None)

        step = int(runs.step.total_seconds())
        starts = epoch_seconds(rows["time"])
        lengths = np.full(len(rows), step)
        if STEPS_COLUMN in rows:
            lengths *= rows.pop(STEPS_COLUMN).fillna(1).to_numpy(int)
        self.first_slot_start = int(starts.min())
        self.slot_length = int(np.gcd.reduce([step, *np.unique((starts - starts[0]) % step)]))
        if self.slot_length < min(step, MIN_SLOT_LENGTH):
            raise InputError(
                f"The times of {runs.name} lie on no common grid. Round them to their step.",
            )
        self._slot_count = (starts + lengths - self.first_slot_start).max() // self.slot_length
        slots_per_row = lengths // self.slot_length
        row, slot = _cut_into_slots((starts - self.first_slot_start) // self.slot_length, slots_per_row)

        def mean_by_row(by_slot: np.ndarray) -> np.ndarray:
            return np.bincount(row, by_slot[slot]) / slots_per_row

        grid = (self.first_slot_start, self.slot_length, self._slot_count)
        self._slot_clear_sky = self._clear_sky(*grid) + CLEAR_SKY_FLOOR
        if "ghi" in rows:
            ghi_extra = mean_by_row(self._clear_sky(*grid, "extraterrestrial"))
            finest = lengths == step
            check_timing_and_unit(rows[finest], ghi_extra[finest], runs.step, site, runs.name)
            rows["ghi"] = mask_bad_ghi(rows, ghi_extra, runs.step, runs.name)

        columns = _with_derived_columns(rows[runs.columns].astype(float))
        for name in columns:
            if name in SOLAR_QUANTITIES:
                columns[name] /= mean_by_row(self._slot_clear_sky)
            elif _is_amount(name):
                columns[name] /= lengths
        self._build_index(columns, epoch_seconds(rows["issue_time"]), row, slot)

    def _build_index(
        self,
        columns: pd.DataFrame,
        issued: np.ndarray,
        row: np.ndarray,
        slot: np.ndarray,
    ) -> None:
        """Sort the values by slot and then by issue time, so that one search finds the newest."""
        self.issues, issue_number = np.unique(issued, return_inverse=True)
        present = columns.notna()
        self.first_issue_times = {name: issued[has].min() for name, has in present.items() if has.any()}
        keys = slot * len(self.issues) + issue_number[row]
        order = np.argsort(keys, kind="stable")
        self._keys = keys[order]

        def by_key(table: pd.DataFrame) -> dict[str, np.ndarray]:
            # A hole in a run is filled from the run before.
            filled = table.iloc[row[order]].groupby(slot[order]).ffill()
            return {name: values.to_numpy() for name, values in filled.items()}

        self._values = by_key(columns)
        self._issue_times = by_key(present.mul(issued, axis=0).where(present))

    def columns(self, moment: float) -> list[str]:
        """The columns of which any value had been published by that time."""
        return [name for name, since in self.first_issue_times.items() if since <= moment]

    def issues_passed(self, as_of_times: np.ndarray) -> np.ndarray:
        """How many issue times had passed. Times with the same count have the same forecasts."""
        return np.searchsorted(self.issues, as_of_times, side="right")

    def clear_sky(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Ineichen's clear-sky GHI over intervals of that length, which lie on one grid. [W/m²]"""
        if not starts.size:
            return np.zeros(starts.shape)
        first = int(starts.min())
        position = (starts - first) // length
        first_slot, misalignment = divmod(first - self.first_slot_start, length)
        are_slots = length == self.slot_length and not misalignment
        if are_slots and 0 <= first_slot < self._slot_count - position.max():
            return self._slot_clear_sky[first_slot + position] - CLEAR_SKY_FLOOR
        return self._clear_sky(first, length, int(position.max()) + 1)[position]

    def values(
        self,
        column: str,
        starts: np.ndarray,
        length: int,
        as_of_times: np.ndarray,
        min_coverage: float = MIN_COVERAGE,
    ) -> np.ndarray:
        """The newest forecast of each interval that had been published by the time beside it.

        Solar quantities are moved between steps as a clear-sky index, which keeps their energy.

        Parameters
        ----------
        column : The quantity, such as ``"ghi"``.
        starts, length : The intervals, which lie on one grid. [s]
        as_of_times : One for each interval, or any shape that broadcasts with ``starts``. [s]
        min_coverage : The share of an interval that must have been forecast. For a solar quantity, it is
            the share of the interval's clear-sky energy.

        Returns
        -------
        Each interval's mean, or its sum for an amount, or NaN if too little was forecast.
        [the column's unit]
        """
        shape = np.broadcast(starts, as_of_times).shape
        if column not in self._values:
            return np.full(shape, np.nan)
        weighted_sum, covered, total = np.zeros((3, *shape))
        for weight, value in self._overlaps(self._values, column, starts, length, as_of_times):
            present = ~np.isnan(value) & (weight > 0)
            weighted_sum += np.where(present, weight * value, 0)
            covered += weight * present
            total += weight
        enough = self._is_covered(column, starts, length, covered, total, min_coverage)
        mean = weighted_sum / np.where(enough, covered, np.nan)
        if column in SOLAR_QUANTITIES:
            return mean * (self.clear_sky(starts, length) + CLEAR_SKY_FLOOR)
        return mean * length if _is_amount(column) else mean

    def published(
        self,
        column: str,
        starts: np.ndarray,
        length: int,
        as_of_times: np.ndarray,
        min_coverage: float = MIN_COVERAGE,
    ) -> np.ndarray:
        """The issue time of the newest run behind each of :meth:`values`, or NaN with them. [s]"""
        shape = np.broadcast(starts, as_of_times).shape
        if column not in self._issue_times:
            return np.full(shape, np.nan)
        newest, covered, total = np.zeros((3, *shape))
        overlaps = self._overlaps(self._issue_times, column, starts, length, as_of_times)
        for weight, issued in overlaps:
            present = ~np.isnan(issued) & (weight > 0)
            newest = np.maximum(newest, np.where(present, issued, 0))
            covered += weight * present
            total += weight
        enough = self._is_covered(column, starts, length, covered, total, min_coverage)
        return np.where(enough, newest, np.nan)

    def _overlaps(
        self,
        table: dict[str, np.ndarray],
        column: str,
        starts: np.ndarray,
        length: int,
        as_of_times: np.ndarray,
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The weight and value of the first slot that each interval overlaps, then of the next.

        The weight is the overlap's length or, for a solar quantity, its clear-sky energy.
        """
        issues_passed = self.issues_passed(as_of_times)
        offset = starts - self.first_slot_start
        aligned = self._is_aligned(starts, length)
        max_slots = -(-length // self.slot_length) + (0 if aligned else 1)  # rounded up
        for n in range(max_slots):
            slot = offset // self.slot_length + n
            begin = np.maximum(slot * self.slot_length, offset)
            end = np.minimum((slot + 1) * self.slot_length, offset + length)
            weight = (end - begin).clip(0)
            if column in SOLAR_QUANTITIES and aligned:
                exists = (slot >= 0) & (slot < self._slot_count)
                clear = self._slot_clear_sky[slot.clip(0, self._slot_count - 1)]
                weight = weight * np.where(exists, clear, 0)
            elif column in SOLAR_QUANTITIES:
                curve = self._cumulative_clear_sky
                weight = (np.interp(end, *curve) - np.interp(begin, *curve)).clip(0)

            # The last key before the slot's first unpublished run. It may be of an earlier slot.
            newest = np.searchsorted(self._keys, slot * len(self.issues) + issues_passed) - 1
            found = (newest >= 0) & (self._keys[newest] // len(self.issues) == slot)
            yield weight, np.where(found, table[column][newest], np.nan)

    def _is_aligned(self, starts: np.ndarray, length: int) -> bool:
        """Whether each interval lies within one slot, or is made of whole slots."""
        shorter, longer = sorted([length, self.slot_length])
        return longer % shorter == 0 and not np.any((starts - self.first_slot_start) % shorter)

    def _is_covered(
        self,
        column: str,
        starts: np.ndarray,
        length: int,
        covered: np.ndarray,
        total: np.ndarray,
        min_coverage: float,
    ) -> np.ndarray:
        """Whether the weight ``covered`` by forecasts is enough of each interval's ``total``."""
        within_one_slot = length <= self.slot_length and self._is_aligned(starts, length)
        if column in SOLAR_QUANTITIES and not within_one_slot:
            # The interval may reach beyond the first or last run, where no slot gave it any weight.
            total = np.maximum(total, CLEAR_SKY_AGREEMENT * self.clear_sky(starts, length) * length)
        return (covered > 0) & (covered >= min_coverage * total)

    def _clear_sky(
        self,
        first: int,
        length: int,
        count: int,
        model: str = "ineichen",
    ) -> np.ndarray:
        """The clear-sky GHI of that many consecutive intervals. [W/m²]"""
        times = pd.to_datetime(first + length * np.arange(count), unit="s", utc=True)
        return clear_sky(times, pd.Timedelta(seconds=length), self.site, model).to_numpy()

    @cached_property
    def _cumulative_clear_sky(self) -> tuple[np.ndarray, np.ndarray]:
        """Seconds since the first slot, and the clear-sky energy up to then. [J/m²]"""
        resolution = int(np.gcd(self.slot_length, CLEAR_SKY_RESOLUTION))
        count = self._slot_count * self.slot_length // resolution
        clear = self._clear_sky(self.first_slot_start, resolution, count) + CLEAR_SKY_FLOOR
        return resolution * np.arange(count + 1.0), np.append(0, clear.cumsum() * resolution)


def _cut_into_slots(
    first_slots: np.ndarray,
    slots_per_row: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The row and the slot of each piece, when every row is cut into its slots."""
    row = np.repeat(np.arange(len(first_slots)), slots_per_row)
    first_piece = slots_per_row.cumsum() - slots_per_row
    place_in_row = np.arange(len(row)) - first_piece[row]
    return row, first_slots[row] + place_in_row


def _is_amount(column: str) -> bool:
    """Whether the column adds up over time, as precipitation does."""
    return quantity(column).combine == "sum" or column == "snowfall"


def _with_derived_columns(columns: pd.DataFrame) -> pd.DataFrame:
    """Wind direction as its sine and cosine, and missing humidity from the dew point."""
    if "wind_direction" in columns:
        angle = np.radians(columns.pop("wind_direction"))
        columns["wind_direction sin"] = np.sin(angle)
        columns["wind_direction cos"] = np.cos(angle)
    if "temp_dew" in columns and "temp_air" in columns:
        exponent = _magnus_exponent(columns["temp_dew"]) - _magnus_exponent(columns["temp_air"])
        humidity = 100 * np.exp(exponent)
        humidity = humidity.where(humidity < MAX_DERIVED_HUMIDITY).clip(upper=100)
        columns["relative_humidity"] = columns.get("relative_humidity", humidity).fillna(humidity)
    return columns


def _magnus_exponent(temperature: pd.Series) -> pd.Series:
    return MAGNUS_A * temperature / (MAGNUS_B + temperature)
