"""Runs held against the sun at the site where they are used."""

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, warn
from solarlib.reading.columns.limits import diagnose_wrong_unit
from solarlib.reading.columns.measurements import Origin
from solarlib.reading.notation.units import UNITS
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.stations import quality

FROZEN = 5 * HOUR  # A service that repeats three-hourly means hour by hour stays under this.
DIM = 0.34  # A clear sky in J/cm² an hour stays under this share of the sun above the atmosphere.
BRIGHT = 300.0  # With this much sun above the atmosphere, the darkest cloud lets some light through. [W/m²]


def check_sun(rows: pd.DataFrame, top: np.ndarray, step: pd.Timedelta, site: Site, name: str) -> None:
    """Refuse irradiance on another clock or in another unit. ``top`` is the sun above the atmosphere, row by row."""
    newest = rows.assign(top=top).dropna(subset="ghi").groupby("time").last().tz_convert(site.timezone)
    if not newest.empty:
        _check_clock(newest, step, site, name)
        _check_unit(newest["ghi"], newest["top"], step, name)


def _check_clock(newest: pd.DataFrame, step: pd.Timedelta, site: Site, name: str) -> None:
    ghi = newest["ghi"].asfreq(step)
    late = quality.hours_late(ghi, step, site) if step <= 3 * HOUR and ghi.max() > 0 else pd.Series()
    off = late[late.rolling(9, center=True, min_periods=1).median().abs() > max(quality.SHIFT, 0.4 * step / HOUR)]
    # A dark morning moves one day's light too, so a few days must also have light that the sun cannot give.
    stray = ((newest["ghi"] > newest["top"] + 0.003 * ghi.max()) & (newest["top"] < 100)).any()
    if len(off) > 0.25 * len(late) and (stray or len(late) >= 20):
        hours = quality.typical_lateness(off)
        fix = f"Check {argument('label')},"
        if 0 < hours < 1.6 * step / HOUR:
            fix = f"If each stamp marks the end of its interval, pass {argument('label', 'end')}. Otherwise check"
        raise InputError(
            f"{name}: ghi runs {abs(hours):.1f} h {'after' if hours > 0 else 'before'} the sun at {site}, on "
            f"{len(off):,} of {len(late):,} days. {fix} {argument('timezone')} and the longitude."
        )


def _check_unit(ghi: pd.Series, possible: pd.Series, step: pd.Timedelta, name: str) -> None:
    share = (ghi / possible)[possible > 0.5 * possible.max()]
    peak = share.quantile(0.98)
    dim = possible.quantile(0.98) > 800 and ghi.index.normalize().nunique() >= 20 and 0 < peak < DIM
    if possible.max() > 50 and (dim or share.quantile(0.75) > 1.1):
        misfit = {key: abs(np.log(peak * u.scale(step.total_seconds()) / 0.75)) for key, u in UNITS["W/m²"].items()}
        usual = [key for key in misfit if key != "mW/cm2" and (key != "langley" or step >= DAY)]
        unit = min(usual, key=misfit.__getitem__)
        problem = f"ghi reaches {peak:.1%} of the sun above the atmosphere, where a clear sky gives 75%. " + (
            f"That fits {unit}. If so, pass {argument('units', {'ghi': unit})}."
            if misfit[unit] < min(1, misfit["W/m2"])
            else "No usual unit fits. Check the column, and the latitude."
        )
    elif possible.max() < 500 and peak > 0.1:  # a northern winter can stay that dull for weeks
        problem = ""
    else:
        problem = diagnose_wrong_unit("ghi", ghi, Origin("ghi", "W/m2", True), step, possible.to_numpy())
    if problem:
        raise InputError(f"{name} seems to be in another unit: {problem}")


def mask_bad_ghi(rows: pd.DataFrame, top: np.ndarray, step: pd.Timedelta, name: str) -> pd.Series:
    """``ghi`` less what is impossible or frozen. No value is judged by one that was published after it."""
    ghi = rows["ghi"]
    most = top + 5 if step >= DAY else np.maximum(1.05 * top, 0.9 * top + 60)  # with room for twilight
    faults = {
        "impossible": (ghi > most) | _unlit(rows, top, step),
        "frozen": _held(rows, step) | _repeated(rows, top),
    }
    for fault, found in faults.items():
        if found.any():
            first = f"{ghi[found].iloc[0]:g} W/m² for {rows['time'][found].iloc[0]:%Y-%m-%d %H:%M} UTC"
            warn(f"{name}: {found.sum():,} {fault} values of ghi are set aside, like {first}.")
    return ghi.mask(faults["impossible"] | faults["frozen"])


def _held(rows: pd.DataFrame, step: pd.Timedelta) -> pd.Series:
    """One value, hour after hour, as far as could be seen when each row was published."""
    stretch = ((rows["ghi"].diff() != 0) | (rows["time"].diff() != step)).cumsum()
    seen = rows.groupby(stretch).cumcount().groupby([stretch, rows["issue_time"]]).transform("max") + 1
    return (seen >= max(FROZEN // step, 4)) & (rows["ghi"] > 20)


def _unlit(rows: pd.DataFrame, top: np.ndarray, step: pd.Timedelta) -> pd.Series:
    """No light at all through a day's bright hours, as when a service writes zero for missing."""
    bright = pd.Series(top > BRIGHT, rows.index)
    day = ((bright != bright.shift()) | (rows["time"].diff() != step)).cumsum()
    so_far = pd.DataFrame({"rows": rows.groupby(day).cumcount() + 1, "ghi": rows["ghi"].groupby(day).cummax()})
    seen = so_far.groupby([day, rows["issue_time"]]).transform("max")
    return bright & (rows["ghi"] == 0) & (seen["ghi"] == 0) & (seen["rows"] >= max(FROZEN // step, 2))


def _repeated(rows: pd.DataFrame, top: np.ndarray) -> pd.Series:
    """A run that is the run of the day before under new dates. Only cloudless days can be that alike."""
    keys = ["issue_time", "time"]
    before = rows[keys].merge(rows[keys].add(DAY).assign(ghi=rows["ghi"]), "left", keys)["ghi"].to_numpy()
    lit, run = (rows["ghi"] > 20), rows["issue_time"]
    same, count = ((lit & each).groupby(run).transform("sum") for each in (rows["ghi"] == before, True))
    clearness = (rows["ghi"] / np.maximum(top, 1)).where(top > BRIGHT).groupby(run)
    return lit & (same == count) & (count >= 6) & (clearness.transform("max") - clearness.transform("min") > 0.3)
