"""Stale values: readings that repeat for longer than the weather or their rounding can explain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.solar.clipping import CLIPPING_THRESHOLD
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.series import Span, resolution, true_spans
from solarlib.stations.finding import Finding
from solarlib.stations.steps import format_time
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

# All are rules of thumb. First, how long one value must last to be stale.
MIN_DURATIONS = {
    **dict.fromkeys(SOLAR_QUANTITIES, 3 * HOUR),
    "temp_air": 24 * HOUR,
    "wind_speed": 24 * HOUR,
    "pressure": 48 * HOUR,
    "relative_humidity": 48 * HOUR,
}
CHECKED_COLUMNS = tuple(MIN_DURATIONS)
MIN_STALE_ROWS = 5
MIN_STALE_DAILY_ROWS = 7  # at a step of a day or more

# Values that never count, as shares of the record's maximum.
DIM_SHARE = 0.02  # Irradiance or power up to this is too coarsely rounded to tell.
FOG_SHARE = 0.97  # Relative humidity from this up is fog.

# A value may repeat by nature if it is clipped, or if its range is only a few rounding steps.
MIN_ROUNDING_STEPS = 15
SETTLED_RANGE = 0.2  # the range of daily irradiance in settled weather, as a share of its level
AMBIGUOUS_FACTOR = 5  # Such a value must last this many times as long,
OVERNIGHT = 20 * HOUR  # or, for irradiance and power within the day, this long.


def find_stale_values(values: pd.Series, step: pd.Timedelta) -> list[Span]:
    """Detect a stuck sensor.

    Power near the record's maximum may be clipping (see :mod:`solarlib.solar.clipping`), so it
    must stay there for longer.

    Parameters
    ----------
    values : A column of a station, under its own name.
    step : The length of an interval.

    Returns
    -------
    The spans of one value: for each, its first row and the row after its last.
    """
    name = str(values.name)
    readings = values.to_numpy()
    maximum = values.max()
    solar = name in SOLAR_QUANTITIES
    subdaily_solar = solar and step < DAY
    min_rows = _min_stale_rows(name, step)

    counts = readings > DIM_SHARE * maximum if solar else readings != 0  # zero is night, or calm
    if name == "relative_humidity":
        counts &= readings < FOG_SHARE * maximum
    starts, ends = true_spans((readings[1:] == readings[:-1]) & counts[1:])
    ends = ends + 1  # n repeats are n + 1 rows
    long_enough = ends - starts >= min_rows
    if not long_enough.any():
        return []
    starts = starts[long_enough]
    ends = ends[long_enough]
    levels = readings[starts]
    rounding = resolution(readings)

    # How far would a working sensor have moved in that time?
    if subdaily_solar:
        expected_range = levels
    else:
        ranges = _window_ranges(readings, min_rows)
        expected_range = np.full(len(starts), ranges[ranges > 0].median())
        if solar:
            expected_range = np.minimum(expected_range, SETTLED_RANGE * levels)
            if ranges.median() <= rounding and values.nunique() > 1:  # a desert, in whole kWh
                return []
    ambiguous = expected_range < MIN_ROUNDING_STEPS * rounding
    if name == "power":
        ambiguous |= levels >= CLIPPING_THRESHOLD * maximum
    sure_rows = max(OVERNIGHT // step, min_rows) if subdaily_solar else AMBIGUOUS_FACTOR * min_rows
    stale = ~ambiguous | (ends - starts >= sure_rows)
    return list(zip(starts[stale].tolist(), ends[stale].tolist(), strict=True))


def _min_stale_rows(name: str, step: pd.Timedelta) -> int:
    if step >= DAY:
        return MIN_STALE_DAILY_ROWS
    duration = MIN_DURATIONS.get(name, MIN_DURATIONS["ghi"])
    return max(duration // step, MIN_STALE_ROWS)


def _window_ranges(readings: np.ndarray, n_rows: int) -> pd.Series:
    """The maximum less the minimum, in consecutive windows of that many rows."""
    windows = pd.DataFrame(readings[: len(readings) // n_rows * n_rows].reshape(-1, n_rows))
    return windows.max(axis=1) - windows.min(axis=1)


def stuck_finding(values: pd.Series, step: pd.Timedelta, spans: list[Span]) -> Iterator[Finding]:
    """The ``stuck sensor`` finding for those spans, if there are any. It names the longest."""
    if not spans:
        return
    name = str(values.name)
    first_row, end_row = max(spans, key=lambda span: span[1] - span[0])
    start = values.index[first_row]
    end = values.index[end_row - 1]
    period = f"from {format_time(start, step)} to {format_time(end, step)}"
    message = f"{name} is stuck at {values.iloc[first_row]:,.1f} {period}."
    if len(spans) > 1:
        message += f" It does so {len(spans)} times in all."
    yield Finding("stuck sensor", name, start, end, message)
