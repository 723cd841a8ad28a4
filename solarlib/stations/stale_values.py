"""Values that stand still for longer than the weather or their rounding can explain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.identification import CLIPPING_THRESHOLD, resolution, true_spans
from solarlib.stations.finding import Finding
from solarlib.stations.steps import format_time
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

_MAX_STILL = {"temp_air": 24 * HOUR, "wind_speed": 24 * HOUR, "pressure": 48 * HOUR, "relative_humidity": 48 * HOUR}
WATCHED = (*SOLAR_QUANTITIES, *_MAX_STILL)
COARSE = 15  # What spans fewer steps of its rounding than this can stand still by nature,
PATIENCE = 5  # and must do so this many times as long.

Spell = tuple[int, int]  # its first row, and the one after its last


def find_stale_values(values: pd.Series, step: pd.Timedelta) -> list[Spell]:
    """The spells of one value."""
    name, array, most = str(values.name), values.to_numpy(), values.max()
    # Zero is night or calm, a dim hour is too coarsely rounded to tell, and a ceiling is fog or clipping.
    telling = array > 0.02 * most if name in SOLAR_QUANTITIES else array != 0
    if name == "relative_humidity":
        telling &= array < 0.97 * most
    rows = 7 if step >= DAY else max(_MAX_STILL.get(name, 3 * HOUR) // step, 5)
    starts, ends = true_spans((array[1:] == array[:-1]) & telling[1:])
    long = ends + 1 - starts >= rows
    if not long.any():
        return []
    starts, ends = starts[long], ends[long] + 1
    if name in SOLAR_QUANTITIES and step < DAY:
        span = array[starts]
    else:
        windows = pd.DataFrame(array[: len(array) // rows * rows].reshape(-1, rows))
        spans = windows.max(axis=1) - windows.min(axis=1)
        span = np.full(len(starts), spans[spans > 0].median())
        if name in SOLAR_QUANTITIES:  # in settled weather, the days are far more alike than they usually are
            span = np.minimum(span, 0.2 * array[starts])
            if spans.median() <= resolution(array) and values.nunique() > 1:  # a desert, in whole kWh
                return []
    doubtful = span < COARSE * resolution(array)
    if name == "power":
        doubtful |= array[starts] >= CLIPPING_THRESHOLD * most
    patience = max(20 * HOUR // step, rows) if name in SOLAR_QUANTITIES and step < DAY else PATIENCE * rows
    sure = ~doubtful | (ends - starts >= patience)
    return list(zip(starts[sure].tolist(), ends[sure].tolist(), strict=True))


def stuck_finding(values: pd.Series, step: pd.Timedelta, spells: list[Spell]) -> Iterator[Finding]:
    if spells:
        first, after = max(spells, key=lambda spell: spell[1] - spell[0])
        name, (start, end) = str(values.name), values.index[[first, after - 1]]
        others = f" It does so {len(spells)} times in all." if len(spells) > 1 else ""
        held = f"{values.iloc[first]:,.1f} from {format_time(start, step)} to {format_time(end, step)}"
        yield Finding("stuck sensor", name, start, end, f"{name} is stuck at {held}.{others}")
