"""Faults that are reported and left as they are, since only the station's owner can say what happened."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.plant import Plant
from solarlib.solar.site import Site
from solarlib.stations.finding import Finding
from solarlib.stations.plants.azimuth import check_azimuth
from solarlib.stations.plants.faults import detect_faults
from solarlib.stations.stale_values import WATCHED, find_stale_values, stuck_finding
from solarlib.stations.timing import SHIFT, hours_late, timing, typical_lateness

__all__ = ["SERIOUS_FINDINGS", "SHIFT", "Finding", "check_quality", "hours_late", "typical_lateness"]

SERIOUS_FINDINGS = ("clock shift", "longitude", "latitude", "stuck sensor", "azimuth", "battery")


def check_quality(
    data: pd.DataFrame, step: pd.Timedelta, site: Site, plant: Plant | None = None
) -> tuple[Finding, ...]:
    """Each fault once. What one finding explains is hidden from the checks that follow it."""
    sunlit = {
        name: data[name]
        for name in ("ghi", "poa_global", "power", "dni", "dhi")
        if name in data and data[name].max() > 0
    }
    found: list[Finding] = []
    for name in data:
        if name in WATCHED and name != "power":
            found += stuck_finding(data[name], step, find_stale_values(data[name], step))
    if "power" in sunlit:
        seen = detect_faults(data, step, site)
        found += seen.findings
        sunlit["power"] = seen.sound(data["power"])
    # A battery hides the dusk by which the clock is judged.
    timed = [name for name in sunlit if name != "power" or all(each.kind != "battery" for each in found)]
    clock = list(timing(sunlit[timed[0]], step, site)) if timed and step <= 2 * HOUR else []
    found += clock
    for name in [name for name in sunlit if name in ("ghi", "poa_global", "power")]:
        found += _by_day(sunlit[name], step, site)
    if "power" in sunlit and step <= 2 * HOUR and not clock and all(each.kind != "latitude" for each in found):
        found += check_azimuth(sunlit["power"], step, site, plant)
    return tuple(found)


def _by_day(values: pd.Series, step: pd.Timedelta, site: Site) -> Iterator[Finding]:
    name, days = str(values.name), values.resample("1D")
    mean = days.mean().where(days.count() >= 0.3 * (DAY / step))
    clear = clear_sky(mean.index, DAY, site)
    if name == "ghi" and abs(site.latitude) > 15 and mean.count() >= 270 and mean.corr(clear) < -0.3:
        message = f"ghi is highest in this latitude's winter. Is the latitude {-site.latitude:g}?"
        yield Finding("latitude", name, mean.index[0], mean.index[-1], message)
        return
    index = (mean / clear)[clear > 30].dropna()
    if name == "ghi":
        yield from _seasons(index, site)
    dead = index.index[index < 0.005 * index.quantile(0.9)]
    if len(dead) and name != "power":  # a plant's are told apart by plants.faults
        message = (
            f"{name} is nil on {len(dead)} of its days, first on {dead[0]:%Y-%m-%d}: an outage, or a covered sensor."
        )
        yield Finding("outage", name, dead[0], dead[-1], message)

    # Clear days are alike from year to year, so a trend in them is the sensor's or the plant's.
    departure = index / index.groupby(index.index.month).transform("quantile", 0.9)
    years = (
        departure.groupby(departure.index.year)
        .agg(clear=lambda days: days.quantile(0.95), days="size")
        .query("days > 200")
    )
    if len(years) >= 3:
        slope, span = np.polyfit(years.index, years["clear"], 1)[0], years.index[-1] - years.index[0]
        if abs(slope) > 0.008 and abs(slope) * span > 0.06:
            message = f"On clear days {name} changes by {slope:+.1%} a year: drift, or soiling."
            yield Finding("drift", name, index.index[0], index.index[-1], message)


def _seasons(index: pd.Series, site: Site) -> Iterator[Finding]:
    """Even a monsoon month has days that come near the clear sky, if that is the sky of the right latitude."""
    months = index[index > 0].groupby(lambda day: day.month_name())
    fine = months.quantile(0.9)[months.count() >= 15].sort_values()
    if len(fine) >= 9 and fine.iloc[1] < 0.4 * fine.iloc[-2]:  # one odd month may be a fault of its own
        message = (
            f"On fine days ghi reaches {fine.iloc[-1]:.0%} of the clear sky in {fine.index[-1]}, and "
            f"{fine.iloc[0]:.0%} in {fine.index[0]}. Those seasons do not fit latitude {site.latitude:g}: are "
            "latitude and longitude swapped? If not, the sensor was shaded or faulty."
        )
        yield Finding("latitude", "ghi", index.index[0], index.index[-1], message)
