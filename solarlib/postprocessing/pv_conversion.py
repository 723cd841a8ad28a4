"""From a forecast of ``ghi`` to the target: another component, a plane's irradiance, or a plant's power."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from solarlib.errors import InputError, warn
from solarlib.forecasting.history import History
from solarlib.solar.geometry import Sun
from solarlib.solar.identification import CLIPPING_THRESHOLD, MIN_ROWS, clipping_limit, orientation
from solarlib.solar.plant import DEFAULT_TEMP_AIR, Array, Plant, unclipped_power
from solarlib.solar.site import Site
from solarlib.solar.transposition import components, in_plane
from solarlib.weather.as_of import AsOfIndex

CELL = np.array([5.0, 3.0])  # of the map of shading, in azimuth and elevation [°]
SKY_COLUMNS = ("ghi", "temp_air", "wind_speed")


@dataclass(frozen=True)
class SubIntervals:
    """Intervals cut into pieces of at most an hour, a row of them for each, with what physics needs of them."""

    starts: np.ndarray  # [s since 1970]
    length: int  # [s]
    as_of_times: np.ndarray  # when each was forecast
    site: Site

    @classmethod
    def of(cls, history: History, origins: np.ndarray, leads: int | np.ndarray) -> "SubIntervals":
        count = -(-history.length // 3600)
        length, firsts = history.length // count, history.starts[origins] + leads * history.length
        as_of_times = np.repeat(history.issued[origins, None], count, 1)
        return cls(firsts[:, None] + length * np.arange(count), length, as_of_times, history.station.site)

    def __getitem__(self, which: Any) -> "SubIntervals":
        return replace(self, starts=self.starts[which], as_of_times=self.as_of_times[which])

    @property
    def uncut(self) -> bool:
        """Whether each interval is one piece, and so has one position of the sun."""
        return self.starts.shape[1] == 1

    @property
    def days(self) -> int:
        return len(np.unique(self.starts // 86400))

    @property
    def sun(self) -> Sun:
        return Sun((self.starts + self.length / 2) / 86400, self.site)

    def forecast(self, runs: AsOfIndex, *columns: str) -> dict[str, np.ndarray]:
        return {name: runs.values(name, self.starts, self.length, self.as_of_times) for name in columns}


@dataclass(frozen=True)
class IrradianceToPower:
    """The physics of a target, with what was learnt of it.

    Attributes
    ----------
    plant : For power, with every plane settled. For a plane's irradiance, just that plane.
    shading : The share of the modelled beam that arrives, by the sun's azimuth and elevation.
    """

    target: str
    plant: Plant | None = None
    shading: np.ndarray | None = None

    @property
    def unit(self) -> float:
        """Roughly the target's units for each W/m² of sun."""
        return self.plant.rating / 1000 if self.plant and self.target == "power" else 1.0

    def __call__(self, sun: Sun, ghi: np.ndarray, **weather: np.ndarray) -> np.ndarray:
        if self.target == "ghi":
            return ghi
        if not self.plant:
            return components(sun, ghi)[self.target]
        if self.target == "poa_global":
            array = self.plant.arrays[0]
            return in_plane(sun, *sun.site.plane(array.tilt, array.azimuth), **components(sun, ghi))["global"]  # type: ignore[arg-type]
        beam, diffuse = unclipped_power(self.plant, sun, ghi, **weather)
        share = 1 if self.shading is None else self.shading[_cells(sun)]
        return np.minimum(share * beam + diffuse, self.plant.inverter_limit or np.inf)

    @classmethod
    def learn(cls, history: History, shading: bool) -> "IrradianceToPower":
        """A plane, a rating or a limit that the station leaves open comes from its record.

        With ``shading``, so does the shade, and a stated rating is corrected. Without, what is stated is kept.
        """
        station, target = history.station, history.task.target
        if target not in ("power", "poa_global"):
            return cls(target)
        given = station.plant if target == "power" else None
        pieces, sky, measured = _record(history)
        too_few = len(measured) < MIN_ROWS * pieces.uncut + 3 or not measured.max() > 0
        if too_few and target == "power" and not given:
            raise InputError(
                f"Nothing says how large the plant of {station.name} is: it has too little power on days with a "
                "forecast. Describe it, like plant=sl.Plant([sl.Array(4000, tilt=30, azimuth=180)]), or --array."
            )
        tilt, azimuth = station.site.plane()
        if station.site.surface_tilt is None and not (given and all(a.tilt is not None for a in given.arrays)):
            tilt, azimuth = _plane(station.name, pieces, sky, measured)
        arrays = given.arrays if given else [Array(1000)]
        arrays = [replace(a, tilt=min(tilt, 90), azimuth=azimuth) if a.tilt is None else a for a in arrays]
        plant = replace(given, arrays=arrays) if given else Plant(arrays)
        if target == "poa_global" or too_few:
            return cls(target, plant)
        return cls(target, *_as_recorded(plant, history, pieces, sky, measured, shading))


def _plane(name: str, pieces: SubIntervals, sky: dict[str, np.ndarray], measured: np.ndarray) -> tuple[float, float]:
    """The tilt and azimuth that a week or more of the record shows, or else the site's usual ones. [°]"""
    if pieces.uncut and pieces.days >= 7:
        sun, air = pieces[:, 0].sun, np.nan_to_num(sky["temp_air"][:, 0], nan=DEFAULT_TEMP_AIR)
        with suppress(InputError):  # too little sun so far, which the warning below tells
            return orientation(pd.Series(measured), sun, components(sun, sky["ghi"][:, 0]), air)
    tilt, azimuth = pieces.site.plane()
    warn(
        f"The plane of {name} is not given, and its record does not show it. A tilt of {tilt:g}° "
        f"facing {azimuth:g}° is assumed. Pass plant=, or surface_tilt and surface_azimuth."
    )
    return tilt, azimuth


def _as_recorded(
    plant: Plant,
    history: History,
    pieces: SubIntervals,
    sky: dict[str, np.ndarray],
    measured: np.ndarray,
    shading: bool,
) -> tuple[Plant, np.ndarray | None]:
    """The plant at the size and the limit that its power shows, and its map of shading."""
    stated = history.station.plant is not None
    beam, diffuse = unclipped_power(plant, pieces.sun, **sky)
    modelled = (beam + diffuse).mean(axis=1)
    limit = plant.inverter_limit or (clipping_limit(history.y) if history.per_day > 1 else None)
    clear = sky["ghi"].sum(axis=1) / np.maximum(pieces.sun.ghi_extra.sum(axis=1), 1)
    gain = _gain(measured, modelled, clear, limit or np.inf)
    if stated and not 1 / 5 < gain < 5:
        warn(
            f"{history.station.name} gives {gain:.3g} times what its plant of {plant.rating:,.0f} W should. Check that "
            "both the rating and the power are in W."
        )
    if stated and not shading:  # the reference takes a stated plant as it stands
        return plant, None
    if stated and 1 / 1.5 < gain < 1.5:  # a few days' weather could make that much
        gain **= pieces.days / (pieces.days + 3)
    plant = replace(plant, arrays=[replace(a, rating=a.rating * gain) for a in plant.arrays], inverter_limit=limit)
    if not (shading and pieces.uncut):
        return plant, None
    free = (clear >= np.quantile(clear, 0.4)) & (gain * modelled < (limit or np.inf))
    return plant, _shading(pieces[free, 0], measured[free] / gain, beam[free, 0], diffuse[free, 0])


def _gain(measured: np.ndarray, modelled: np.ndarray, clear: np.ndarray, limit: float) -> float:
    """Measured over modelled power, in the bright intervals that were not clipped, or failing those in all."""
    bright = (
        (clear >= np.quantile(clear, 0.6)) & (modelled > 0.3 * modelled.max()) & (measured < CLIPPING_THRESHOLD * limit)
    )
    gain = float(np.quantile(measured[bright] / modelled[bright], 0.6)) if bright.any() else 0.0
    return gain or measured.sum() / modelled.sum()


def _record(history: History) -> tuple[SubIntervals, dict[str, np.ndarray], np.ndarray]:
    """The intervals by day that have both the target and a sky: as forecast, or as measured if few were forecast."""
    assert history.weather
    rows = np.flatnonzero(~np.isnan(history.y) & history.calendar.daylight)
    rows = rows[rows > 0][:: len(rows) // 40_000 + 1]
    pieces = SubIntervals.of(history, rows - 1, 1)
    sky = pieces.forecast(history.weather, *SKY_COLUMNS)
    whole = ~np.isnan(sky["ghi"]).any(axis=1)
    if pieces.uncut and "ghi" in history.columns and whole.sum() < MIN_ROWS:
        sky["ghi"] = history.values("ghi")[rows, None]
        whole = ~np.isnan(sky["ghi"][:, 0])
    whole &= np.nansum(sky["ghi"], axis=1) > 0
    return pieces[whole], {name: values[whole] for name, values in sky.items()}, history.y[rows][whole]


def _cells(sun: Sun) -> tuple[np.ndarray, np.ndarray]:
    return (sun.azimuth % 360 // CELL[0]).astype(int), (sun.elevation.clip(0, 89) // CELL[1]).astype(int)


def _shading(pieces: SubIntervals, measured: np.ndarray, beam: np.ndarray, diffuse: np.ndarray) -> np.ndarray:
    """The share of the beam that arrives in each cell, pulled towards one where the sun has seldom been.

    A hazy winter would pass for shade at a low sun. So each interval is held against the better hours of its own
    day, and a shortfall that passing clouds could make is not counted.
    """
    totals, weights = np.zeros((2, *(np.array([360, 90]) / CELL).astype(int)))
    modelled, day = beam + diffuse, (pieces.starts + 240 * pieces.site.longitude) // 86400
    high = pd.Series(modelled).groupby(day).transform("max").to_numpy() < 3 * modelled
    level = pd.Series(measured / modelled).where(high).groupby(day).transform("quantile", 0.75).to_numpy()
    if (fine := (level > 0.6) & (beam > 0)).any():
        share = ((measured[fine] / level[fine] - diffuse[fine]) / beam[fine]).clip(-0.2, 1.3)
        weight, cells = (beam / modelled)[fine] ** 2 * pieces.length / 3600, _cells(pieces[fine].sun)
        np.add.at(totals, cells, weight * (1 - share))
        np.add.at(weights, cells, weight)
    totals, weights = (gaussian_filter(each, 0.8, mode=("wrap", "nearest")) for each in (totals, weights))
    return 1 - np.interp(totals / (weights + 0.15), [0.2, 0.6, 1], [0, 0.6, 1])
