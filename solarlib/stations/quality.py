"""Quality control: run every check on a record, and report the findings.

The data are left as they are, since only the station's owner can say what happened. The checks:

- ``stale_values``: a stuck sensor.
- ``plants.faults``: outage, snow, curtailment, a battery, clipping and changes of capacity.
- ``timing``: a clock shift, or a longitude of the wrong sign.
- ``daily_checks``: a wrong latitude, a dead sensor and drift.
- ``plants.azimuth``: a stated azimuth that the power contradicts.

docs/quality-control.md gives the thresholds, and the rates of false alarms and misses.
"""

import pandas as pd

from solarlib.solar.geometry import HOUR
from solarlib.solar.plant import Plant
from solarlib.solar.site import Site
from solarlib.stations.daily_checks import check_daily_means
from solarlib.stations.finding import Finding
from solarlib.stations.plants.azimuth import check_azimuth
from solarlib.stations.plants.faults import detect_faults
from solarlib.stations.stale_values import CHECKED_COLUMNS, find_stale_values, stuck_finding
from solarlib.stations.timing import MIN_CLOCK_SHIFT, check_clock, hours_late, typical_lateness

__all__ = [
    "MIN_CLOCK_SHIFT",
    "SERIOUS_FINDINGS",
    "Finding",
    "check_quality",
    "hours_late",
    "typical_lateness",
]

# The kinds that also raise a warning when a record is read.
SERIOUS_FINDINGS = ("clock shift", "longitude", "latitude", "stuck sensor", "azimuth", "battery")
MAX_STEP_FOR_TIMING = 2 * HOUR  # A longer one hides the shape of the day: a rule of thumb.


def check_quality(
    data: pd.DataFrame,
    step: pd.Timedelta,
    site: Site,
    plant: Plant | None = None,
) -> tuple[Finding, ...]:
    """Run all quality checks. What one finding explains is hidden from the checks that follow it.

    Parameters
    ----------
    data, step, site, plant : As a :class:`Station` holds them.

    Returns
    -------
    The findings, with each fault once.
    """
    solar = {
        name: data[name]
        for name in ("ghi", "poa_global", "power", "dni", "dhi")  # the first judges the clock
        if name in data and data[name].max() > 0
    }
    findings: list[Finding] = []
    zero_export = None

    def found(kind: str) -> bool:
        return any(finding.kind == kind for finding in findings)

    for name in data:
        if name in CHECKED_COLUMNS and name != "power":  # detect_faults checks the power
            findings += stuck_finding(data[name], step, find_stale_values(data[name], step))
    if "power" in solar:
        faults = detect_faults(data, step, site)
        findings += faults.findings
        solar["power"] = faults.cleaned_power(data["power"])
        zero_export = faults.zero_export

    shows_day_shape = step <= MAX_STEP_FOR_TIMING
    # A battery hides the dusk by which the clock is judged.
    clock_columns = [name for name in solar if name != "power" or not found("battery")]
    if clock_columns and shows_day_shape:
        values = solar[clock_columns[0]]
        if values.name == "power" and zero_export is not None:
            values = values.mask(zero_export, data["power"])  # the load's power still ends at dusk
        findings += check_clock(values, step, site)
    if zero_export is not None:
        # Only the dull afternoons are left there, which show neither the yield nor the plane.
        solar["power"] = solar["power"].mask(zero_export)
    for name in ("ghi", "poa_global", "power"):
        if name in solar:
            findings += check_daily_means(solar[name], step, site)
    sun_is_misplaced = found("clock shift") or found("longitude") or found("latitude")
    if "power" in solar and shows_day_shape and not sun_is_misplaced:
        findings += check_azimuth(solar["power"], step, site, plant)
    return tuple(findings)
