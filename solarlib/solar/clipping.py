"""Inverter clipping detection, from a record of power alone.

:func:`clipping_limit` finds the level at which the inverter clips, and :func:`is_clipped` flags the
intervals near a limit. The callers differ in which limit they take:

- ``solar.identification.exclusions``: one limit for the whole record, at the record's own step.
- ``stations.plants.faults``, for the ``clipping`` finding and ``Station.mask``: one limit for each
  period between changes of capacity, on means of about 15 minutes or more. Power near the
  record's maximum is also never called curtailment there, even if no limit was found.
- ``stations.plants.azimuth``: one limit, to leave clipped values out of the shape of a clear day.
- ``stations.stale_values``: the record's maximum, so that clipping is not called a stuck sensor.
- ``postprocessing.plant_fitting``: the plant's stated ``inverter_limit``, or else the one found.
"""

import numpy as np

from solarlib.solar.series import resolution, true_spans

# A clear noon is a parabola. The time that it spends within a depth d of its top, over the time
# that it spends between d and 5·d below the top, is 1 / (√5 − 1).
PARABOLA_RATIO = 0.81

# The rest are rules of thumb.
CLIPPING_THRESHOLD = 0.97  # Over this share of the limit, an interval was clipped part of the time.
MIN_PRODUCING_ROWS = 20
TOP_QUANTILE = 0.999  # taken as the record's top, which a spike then does not move
# Some inverters hold their limit more steadily than others. Each pair is a tolerance, as a share of
# the top, and the consecutive rows that must stay within it. Two rows can straddle any noon.
PLATEAU_TESTS = ((0.002, 3), (0.01, 3), (0.02, 4))
MIN_PLATEAUS = 2
MIN_EXCESS_ROWS = 5  # on the plateaus, beyond twice what clear noons would give


def clipping_limit(power: np.ndarray) -> float | None:
    """Detect inverter clipping, and return its level.

    A clear noon is flat too, but it is a parabola. Clipping is detected if power stays at its top
    at least twice as long as a parabola would, given the time that it spends just below.

    Parameters
    ----------
    power : Of consecutive intervals, with NaN in the gaps. [W]

    Returns
    -------
    The limit, or None if the record shows no clipping. [W]
    """
    producing = power[power > 0]
    if len(producing) < MIN_PRODUCING_ROWS:
        return None
    top = np.quantile(producing, TOP_QUANTILE, method="lower")
    rounding = resolution(producing)
    for tolerance, min_rows in PLATEAU_TESTS:
        depth = max(tolerance * top, 0.99 * rounding)  # just short of the next rounded value
        at_top = np.abs(power - top) <= depth
        starts, ends = true_spans(at_top)
        lengths = ends - starts
        plateaus = lengths[lengths >= min_rows]
        rows_below = np.count_nonzero((producing < top - depth) & (producing >= top - 5 * depth))
        too_flat = plateaus.sum() > 2 * PARABOLA_RATIO * rows_below + MIN_EXCESS_ROWS
        in_upper_half = 5 * depth < 0.5 * top  # false if the rounding is too coarse to tell
        if len(plateaus) >= MIN_PLATEAUS and too_flat and in_upper_half:
            return float(np.median(power[at_top]))
    return None


def is_clipped(power: np.ndarray, limit: float | None) -> np.ndarray:
    """Flag the intervals that were clipped for at least part of their time.

    Parameters
    ----------
    power : Mean of each interval. [W]
    limit : The inverter's, as from :func:`clipping_limit`. None flags nothing. [W]

    Returns
    -------
    A boolean for each value.
    """
    return power > CLIPPING_THRESHOLD * (limit or np.inf)
