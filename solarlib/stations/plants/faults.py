"""Fault detection in a plant's power, interval by interval.

Each check sees only what the earlier ones left, so that no fault is found twice. The order is:

1. A stuck sensor, by ``stations.stale_values``.
2. A battery's discharge, by ``intraday_checks``.
3. Curtailment that follows a load, by ``zero_export``.
4. Changes of capacity, by ``capacity``.
5. Inverter clipping, by ``solar.clipping``, and then curtailed plateaus, by ``intraday_checks``.
6. Outages and snow: whole days by ``outage_snow``, and hours by ``intraday_checks``.

A daily record has only checks 1, 4 and 6.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from solarlib.solar.geometry import DAY
from solarlib.solar.series import Span, flags_from_spans, resolution, true_spans
from solarlib.solar.site import Site
from solarlib.stations.finding import Finding
from solarlib.stations.plants import intraday_checks
from solarlib.stations.plants.capacity import (
    CapacityChange,
    find_capacity_changes,
    rescaling_factors,
)
from solarlib.stations.plants.intraday import DailyAggregator, IntradayPower
from solarlib.stations.plants.outage_snow import DarkDays, find_dark_days
from solarlib.stations.plants.zero_export import find_zero_export
from solarlib.stations.stale_values import OVERNIGHT, find_stale_values, stuck_finding

# These intervals say nothing of what the sun would give, so models are not trained on them.
MASKED_FAULTS = ("outage", "snow", "curtailment", "battery", "stuck sensor")
MASK_COLUMNS = (*MASKED_FAULTS, "clipping", "capacity")
# An interval with several faults keeps the first of these.
PRECEDENCE = ("stuck sensor", "battery", "snow", "outage", "curtailment", "clipping")

# Rules of thumb.
PEAK_QUANTILE = 0.99  # of the power above zero, taken as the plant's peak
FROZEN_SHARE = 0.5  # One value over this share of the peak is a frozen logger,
FROZEN_ELEVATION = 3  # if it lasts while the sun is under this. [°]
NOON_TO_MEAN = 4  # A day's noon gives about this many times its mean.


@dataclass(frozen=True)
class Faults:
    """What :func:`detect_faults` found.

    Attributes
    ----------
    mask : As :meth:`Station.mask` returns it.
    changes : The changes of capacity, in order of time.
    findings : One for each kind of fault, and one for each change.
    zero_export : Flags the periods in which a full battery cuts the bright days short, if any.
    """

    mask: pd.DataFrame
    changes: list[CapacityChange]
    findings: list[Finding]
    zero_export: np.ndarray | None = None

    def cleaned_power(self, power: pd.Series) -> pd.Series:
        """The power with NaN for the masked faults, and rescaled to the latest capacity. [W]"""
        faulty = np.logical_or.reduce([self.mask[kind].to_numpy() for kind in MASKED_FAULTS])
        if faulty.any():
            power = power.mask(faulty)
        if self.changes:
            power = power * rescaling_factors(power.index, self.changes)
        return power


@dataclass(frozen=True)
class _Detections:
    """What the checks flagged, by kind, at the record's own step. The flags may overlap."""

    flags: dict[str, np.ndarray] = field(default_factory=dict)
    changes: list[CapacityChange] = field(default_factory=list)
    outage_may_be_snow: bool = False
    zero_export: np.ndarray | None = None


def detect_faults(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> Faults:
    """Run the quality control of a plant's power.

    Parameters
    ----------
    data : A station's table, with ``power``. Irradiance and air temperature are used if present.
    step : The length of an interval.
    site : The place.

    Returns
    -------
    The mask, the changes of capacity and the findings.
    """
    power = data["power"]
    if not power.max() > 0:
        detected = _Detections()
    elif step < DAY:
        detected = _detect_subdaily(data, step, site)
    else:
        detected = _detect_daily(data, step, site)

    flags = {kind: np.zeros(len(power), bool) for kind in MASK_COLUMNS} | detected.flags
    if detected.changes:
        last_change, _ = detected.changes[-1]
        flags["capacity"] = np.asarray(power.index < last_change)
    explained = power.isna().to_numpy()
    for kind in PRECEDENCE:
        flags[kind] = flags[kind] & ~explained
        explained = explained | flags[kind]
    findings = list(_findings(power, step, flags, detected))
    mask = pd.DataFrame(flags, power.index)
    return Faults(mask, detected.changes, findings, detected.zero_export)


def _measured_irradiance(data: pd.DataFrame) -> pd.Series | None:
    for name in ("poa_global", "ghi"):
        if name in data and data[name].max() > 0:
            return data[name]
    return None


def _detect_daily(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> _Detections:
    """The checks for a step of a day. A longer step is checked only for stale values."""
    stuck = flags_from_spans(len(data), find_stale_values(data["power"], step))
    if step > DAY:
        return _Detections({"stuck sensor": stuck})
    irradiance = _measured_irradiance(data)
    power = data["power"].mask(stuck)
    changes = find_capacity_changes(power, None, site, irradiance)
    power = power * rescaling_factors(power.index, changes)
    rounding = resolution(data["power"].to_numpy(float))
    dark = find_dark_days(power, site, irradiance, data.get("temp_air"), rounding)
    flags = {"stuck sensor": stuck, "outage": dark.outage, "snow": dark.snow}
    return _Detections(flags, changes, bool(dark.cold[dark.outage].any()))


def _detect_subdaily(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> _Detections:
    """The checks for a step under a day."""
    record = IntradayPower(data["power"], step, site)
    if not (record.power > 0).any():
        return _Detections()
    peak = float(np.quantile(record.power[record.power > 0], PEAK_QUANTILE))

    # A stale value may be a battery's, if it comes night after night, or a limit's, if it comes day
    # after day. A frozen one can be neither.
    stale_spans = find_stale_values(data["power"], step)
    frozen_spans = _frozen_spans(stale_spans, data["power"].to_numpy(), step, record, peak)
    stale = _flags_at_working_step(record, stale_spans)
    frozen = _flags_at_working_step(record, frozen_spans)
    power = np.where(frozen, np.nan, record.power)

    battery = intraday_checks.find_battery_discharge(record, power, peak)
    power[battery] = np.nan
    zero_export = find_zero_export(record, power)
    plateaus = intraday_checks.find_plateaus(record, power, peak)
    plateaus |= stale & ~frozen & ~battery & (record.min_elevation > 0)

    # What the modules themselves gave: nothing in a discharge, and unknown if stale at night.
    pv_power = np.where(stale & (record.max_elevation < 0), np.nan, power)
    pv_power[battery] = 0
    daily = DailyAggregator(record)
    irradiance = _at_working_step(record, _measured_irradiance(data))
    peak_irradiance = None if irradiance is None else daily.peak(irradiance)
    # A day that a battery cuts short peaks at a level that says nothing of the plant's size.
    peaks = daily.peak(np.where(zero_export.in_period, np.nan, power))
    changes = find_capacity_changes(daily.mean(pv_power), peaks, site, peak_irradiance)
    changes = intraday_checks.drop_export_limits(record, power, plateaus, changes)

    clipping = intraday_checks.find_clipping(record, power, changes)
    curtailment = intraday_checks.find_curtailment(record, power, plateaus & ~clipping)
    curtailment |= zero_export.curtailed
    explained = record.to_record_step(battery | curtailment | clipping)
    unexplained_spans = [span for span in stale_spans if not explained[slice(*span)].any()]

    temp_air = _at_working_step(record, data.get("temp_air"))
    dark = _dark_day_rows(daily, pv_power, changes, site, irradiance, temp_air)
    outage, snow = _outage_and_snow(record, power, peak, dark)

    found = {
        "outage": outage,
        "snow": snow,
        "curtailment": curtailment,
        "battery": battery,
        "clipping": clipping,
    }
    flags = {kind: record.to_record_step(rows) for kind, rows in found.items()}
    flags["stuck sensor"] = flags_from_spans(len(data), frozen_spans + unexplained_spans)
    periods = record.to_record_step(zero_export.in_period) if zero_export.curtailed.any() else None
    return _Detections(flags, changes, bool(dark.cold[outage].any()), periods)


def _at_working_step(record: IntradayPower, column: pd.Series | None) -> np.ndarray | None:
    return None if column is None else record.to_working_step(column.to_numpy(float))


def _flags_at_working_step(record: IntradayPower, spans: list[Span]) -> np.ndarray:
    """The intervals that lie mostly inside those spans of the record's rows."""
    flags = flags_from_spans(record.n_record_rows, spans)
    return record.to_working_step(flags.astype(float)) > 0.5


def _frozen_spans(
    stale_spans: list[Span],
    measured: np.ndarray,
    step: pd.Timedelta,
    record: IntradayPower,
    peak: float,
) -> list[Span]:
    """The stale spans that last overnight, or hold a high power with the sun down or nearly so."""
    frozen = []
    for start, end in stale_spans:
        intervals = slice(start // record.stride, int(np.ceil(end / record.stride)))
        low_sun = record.min_elevation[intervals].min() < FROZEN_ELEVATION
        if (end - start) * step >= OVERNIGHT or (low_sun and measured[start] > FROZEN_SHARE * peak):
            frozen.append((start, end))
    return frozen


def _dark_day_rows(
    daily: DailyAggregator,
    power: np.ndarray,
    changes: list[CapacityChange],
    site: Site,
    irradiance: np.ndarray | None,
    temp_air: np.ndarray | None,
) -> DarkDays:
    """Run :func:`find_dark_days` on the daily means, and give each interval its day's flags."""
    record = daily.record
    daily_power = daily.mean(power) * rescaling_factors(daily.days, changes)
    daily_irradiance = None
    if irradiance is not None:
        daily_irradiance = daily.mean(np.where(np.isnan(power), np.nan, irradiance))
    daily_temp_air = None
    if temp_air is not None:
        daily_temp_air = pd.Series(temp_air, record.times).resample("1D").mean()
    rounding = record.rounding / NOON_TO_MEAN
    days = find_dark_days(daily_power, site, daily_irradiance, daily_temp_air, rounding)
    return DarkDays(*(flags[daily.day_of_row] for flags in days))


def _outage_and_snow(
    record: IntradayPower,
    power: np.ndarray,
    peak: float,
    dark: DarkDays,
) -> tuple[np.ndarray, np.ndarray]:
    """Flag the daylight of the dark days, and shorter outages. One that joins snow is snow."""
    short_outages = intraday_checks.find_short_outages(record, power, peak, dark.outage | dark.snow)
    starts, ends = true_spans(power <= 0)
    snow_rows = np.append(0, dark.snow.cumsum())
    joins_snow = snow_rows[ends] > snow_rows[starts]
    snowy_spans = list(zip(starts[joins_snow], ends[joins_snow], strict=True))
    snow = dark.snow | (short_outages & flags_from_spans(len(power), snowy_spans))
    outage = (dark.outage | short_outages) & ~snow
    sun_is_up = record.max_elevation > 0
    return outage & sun_is_up, snow & sun_is_up


def _findings(
    power: pd.Series,
    step: pd.Timedelta,
    flags: dict[str, np.ndarray],
    detected: _Detections,
) -> Iterator[Finding]:
    stuck_spans = list(zip(*true_spans(flags["stuck sensor"]), strict=True))
    yield from stuck_finding(power, step, stuck_spans)
    outage_cause = "an outage, or deep snow" if detected.outage_may_be_snow else "an outage"
    snow_cause = "in the cold: snow on the modules"
    for kind in ("battery", "curtailment", "clipping", "snow", "outage"):
        if not flags[kind].any():
            continue
        values = power[flags[kind]]
        days = values.index.normalize().unique()
        level = f"{values.median():,.0f} W"
        when = f"on {len(days)} of its days, first on {days[0]:%Y-%m-%d}"
        messages = {
            "battery": (
                f"power is about {level} in the dark {when}: a battery's discharge is counted as "
                "yield. Export the modules' own power if you can. If there is no battery, check "
                "the latitude."
            ),
            "curtailment": f"power is held at about {level} for hours {when}: curtailment.",
            "clipping": f"power sits at {level} on {len(days)} days: inverter clipping.",
            "snow": f"power is far under what daylight would give {when}, {snow_cause}.",
            "outage": f"power is nil or nearly so by day {when}: {outage_cause}.",
        }
        if detected.zero_export is not None:
            messages["curtailment"] = (
                f"power drops to about {level} for the rest of the day {when}: curtailment, as "
                "when a plant that may not export has filled its battery and follows the load."
            )
        yield Finding(kind, "power", values.index[0], values.index[-1], messages[kind])
    for time, ratio in detected.changes:
        symptom = f"From {time:%Y-%m-%d}, fine days give {ratio:.2f} times the power"
        yield Finding("capacity", "power", time, time, f"{symptom}: a change of capacity.")
