"""Identify a plant's layout from its power: one plane, two planes, upright east-west modules, or a tracker.

Each kind is fitted by itself. The one that explains the record best is taken, but anything other than
one plane must do so by a margin.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import minimize

from solarlib.postprocessing.plant_evidence import Match, Sample, bright_season, precisions
from solarlib.solar.plant import Array, Plant

Layout = list[Array]  # whose ratings add up to 1 W

MAX_SUBINTERVALS = 1500  # of each sample, to bound the time
START_TILTS = (15, 40, 65, 90)  # [°]
START_AZIMUTHS = range(0, 360, 30)  # [°]
UPRIGHT_AZIMUTHS = (60, 120)  # the range of the eastern face [°]
ROOF_TURNS = (90, 180)  # between the azimuths of a roof's two planes [°]
MAX_ROOF_TILT = 50  # A steeper east-west pair has the daily shape of a tracker of half its size. [°]
START_SHARES = (0.3, 0.5, 0.7)  # of the rating, on the first
ANGLE_STEP = 10  # of the search at its start [°]
ANGLE_TOLERANCE = 0.5  # [°]
MAX_EVALUATIONS = 120  # of each search
MIN_SHARE = 0.25  # A smaller second plane is not told from shade.

# Rules of thumb, checked on simulated plants: the misfit that each kind must save over one plane. Shade can pass for a
# second plane, and so can a few days' weather.
TRACKER_MARGIN = 0.02
UPRIGHT_MARGIN = 0.01
TWO_PLANES_MARGIN = 0.05
POLE_PENALTY = 0.3  # In summer an east-west roof looks like one that faces the pole, which few do.
MARGIN_DOUBLING_DAYS = 20  # A record this short needs twice the margin.


class _Search:
    """Scores layouts of one plant on its samples. Each plane is modelled once."""

    def __init__(self, plant: Plant, known: list[Array], limit: float | None, samples: list[Sample]) -> None:
        self.plant = replace(plant, inverter_limit=None)
        unknown_rating = plant.rating - sum(array.rating for array in known)
        self.known = [replace(array, rating=array.rating / unknown_rating) for array in known]
        self.limit = limit
        self.samples = [sample.thinned(MAX_SUBINTERVALS) for sample in bright_season(samples)]
        self._per_watt: dict[Array, list[np.ndarray]] = {}
        self.weights = np.array([sample.weight for sample in self.samples])

    def misfit(self, layout: Layout) -> float:
        """The weighted mean of the samples' log losses. A difference of 0.1 is a loss about 10% smaller."""
        log_losses = np.log([match.loss for match in self.matches(layout)])
        latitude = self.samples[0].intervals.site.latitude
        return float(np.average(log_losses, weights=self.weights)) + POLE_PENALTY * _pole_facing(layout, latitude)

    def matches(self, layout: Layout) -> list[Match]:
        matches = []
        for n, sample in enumerate(self.samples):
            modelled = sum(array.rating * self._power_per_watt(array)[n] for array in [*self.known, *layout])
            matches.append(sample.match(np.asarray(modelled), self.limit))
        return matches

    def _power_per_watt(self, array: Array) -> list[np.ndarray]:
        plane = replace(array, rating=1.0)
        if plane not in self._per_watt:
            plant = replace(self.plant, arrays=[plane])
            self._per_watt[plane] = [sample.modelled(plant) for sample in self.samples]
        return self._per_watt[plane]

    def best(self, layout_of: Callable[..., Layout], starts: Sequence[tuple[float, ...]]) -> Layout:
        """From the best of those starts, by Nelder and Mead's search. The parameters are of an angle's size."""
        start = np.array(min(starts, key=lambda parameters: self.misfit(layout_of(*parameters))), float)
        options = {
            "initial_simplex": np.vstack([start, start - ANGLE_STEP * np.eye(len(start))]),
            "xatol": ANGLE_TOLERANCE,
            "fatol": np.inf,
            "maxfev": MAX_EVALUATIONS,
        }
        found = minimize(lambda x: self.misfit(layout_of(*x)), start, method="Nelder-Mead", options=options)
        return layout_of(*found.x)


def identify_layout(
    plant: Plant, known: list[Array], limit: float | None, samples: list[Sample], one_plane_only: bool
) -> Layout:
    """The layout that best explains the samples, for the part of the plant whose planes are not known.

    Parameters
    ----------
    plant : Gives the whole rating, and any horizon.
    known : Those of its arrays that state their plane.
    limit : At which its power is clipped. [W]
    samples : From ``power_samples``.
    one_plane_only : For a tilted sensor.
    """
    search = _Search(plant, known, limit, samples)
    planes = list(product(START_TILTS, START_AZIMUTHS))
    # The errors of a weather forecast favour a flat plane, so it counts only as far as it is exact.
    roughly = min((_one_plane(*plane) for plane in planes), key=search.misfit)
    search.weights = precisions(search.samples, search.matches(roughly))
    one_plane = search.best(_one_plane, planes)
    if one_plane_only:
        return one_plane

    percents = [100 * share for share in START_SHARES]
    rivals = [
        ([Array(1.0, tracker="single-axis")], TRACKER_MARGIN),
        (search.best(_upright, list(product([90], percents))), UPRIGHT_MARGIN),
    ]
    for turn in ROOF_TURNS:
        starts = list(product(START_TILTS[:2], START_AZIMUTHS, percents))
        rivals.append((search.best(partial(_two_planes, turn), starts), TWO_PLANES_MARGIN))
    margin_factor = 1 + MARGIN_DOUBLING_DAYS / samples[0].day_count
    scored = [(search.misfit(one_plane), one_plane)]
    scored += [(search.misfit(layout) + margin_factor * margin, layout) for layout, margin in rivals]
    _, best = min(scored, key=lambda pair: pair[0])
    return best


def _plane(share: float, tilt: float, azimuth: float) -> Array:
    """A negative tilt leans the other way, so that a search can pass through the horizontal."""
    if tilt < 0:
        azimuth += 180
    return Array(share, min(abs(tilt), 90), azimuth % 360)


def _one_plane(tilt: float, azimuth: float) -> Layout:
    return [_plane(1.0, tilt, azimuth)]


def _two_planes(turn: float, tilt: float, azimuth: float, percent: float) -> Layout:
    """Two sides of one roof, which share a tilt."""
    return _pair(turn, float(np.clip(tilt, 0, MAX_ROOF_TILT)), azimuth, percent)


def _upright(azimuth: float, percent: float) -> Layout:
    """The two faces of a fence of bifacial modules."""
    return _pair(180, 90, float(np.clip(azimuth, *UPRIGHT_AZIMUTHS)), percent)


def _pair(turn: float, tilt: float, azimuth: float, percent: float) -> Layout:
    share = float(np.clip(percent / 100, MIN_SHARE, 1 - MIN_SHARE))
    pair = [_plane(share, tilt, azimuth), _plane(1 - share, tilt, azimuth + turn)]
    return sorted(pair, key=lambda array: array.azimuth or 0)


def _pole_facing(layout: Layout, latitude: float) -> float:
    """How far the layout leans to the nearer pole, from 0 to 1. It is 0 at the equator, where that is no harm."""
    total = 0.0
    for array in layout:
        northward = np.sin(np.radians(array.tilt or 0)) * np.cos(np.radians(array.azimuth or 0))
        total += array.rating * max(northward * np.sin(np.radians(latitude)), 0)
    return total
