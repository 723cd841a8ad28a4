"""A plant's faults by interval. Each check is shown only what the earlier ones left, so none is found twice."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.identification import clipping_limit, resolution, true_spans
from solarlib.solar.site import Site
from solarlib.stations.finding import Finding
from solarlib.stations.plants import capacity, intraday
from solarlib.stations.plants.outage_snow import dark_days
from solarlib.stations.stale_values import find_stale_values, stuck_finding

MASKED_FAULTS = (
    "outage",
    "snow",
    "curtailment",
    "battery",
    "stuck sensor",
)  # these say nothing of what the sun would give
KINDS = (*MASKED_FAULTS, "clipping", "capacity")


@dataclass(frozen=True)
class Faults:
    mask: pd.DataFrame
    changes: list[capacity.CapacityChange]
    findings: list[Finding]

    def sound(self, power: pd.Series) -> pd.Series:
        """Without the faults, and all at the latest capacity."""
        unsound = np.logical_or.reduce([self.mask[kind].to_numpy() for kind in MASKED_FAULTS])
        power = power.mask(unsound) if unsound.any() else power
        return power * capacity.rescaling_factors(power.index, self.changes) if self.changes else power


def detect_faults(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> Faults:
    """Of the column ``power``. Irradiance and temperature are used where the table has them."""
    power = data["power"]
    flags = {kind: np.zeros(len(power), bool) for kind in KINDS}
    changes: list[capacity.CapacityChange] = []
    wintry = False
    if power.max() > 0 and step < DAY:
        changes, wintry = _within_days(data, step, site, flags)
    elif power.max() > 0:
        flags["stuck sensor"] = _flagged(len(power), find_stale_values(power, step))
        if step == DAY:
            light, air = _light(data), data.get("temp_air")
            left = power.mask(flags["stuck sensor"])
            changes = _changes(left, left, site, False, light)
            left = left * capacity.rescaling_factors(power.index, changes)
            flags["outage"], flags["snow"], cold = dark_days(left, site, light, air, resolution(power.to_numpy(float)))
            wintry = bool(cold[flags["outage"]].any())
    if changes:
        flags["capacity"] = np.asarray(power.index < changes[-1][0])
    taken = power.isna().to_numpy()
    for kind in ("stuck sensor", "battery", "snow", "outage", "curtailment", "clipping"):
        flags[kind] = flags[kind] & ~taken
        taken = taken | flags[kind]
    return Faults(pd.DataFrame(flags, power.index), changes, list(_findings(power, step, flags, changes, wintry)))


def _light(data: pd.DataFrame) -> pd.Series | None:
    return next((data[name] for name in ("poa_global", "ghi") if name in data and data[name].max() > 0), None)


def _flagged(rows: int, spells: list[tuple[int, int]]) -> np.ndarray:
    flags = np.zeros(rows, bool)
    for start, end in spells:
        flags[start:end] = True
    return flags


def _changes(
    best: pd.Series, mean: pd.Series, site: Site, peak: bool, light: pd.Series | None
) -> list[capacity.CapacityChange]:
    """Weeks under snow are no smaller plant, so days far under the rest are set aside."""
    share = mean / np.maximum(capacity.clear_days(mean.index, site, 30), 1)
    return capacity.changes(best.where(share > 0.07 * share.quantile(0.95)), site, peak, light)


def _within_days(
    data: pd.DataFrame, step: pd.Timedelta, site: Site, flags: dict[str, np.ndarray]
) -> tuple[list[capacity.CapacityChange], bool]:
    """Fills ``flags``. Gives the changes of capacity, and whether an outage could be snow."""
    within = intraday.IntradayPower(data["power"], step, site)
    if not (within.power > 0).any():
        return [], False
    peak = float(np.quantile(within.power[within.power > 0], 0.99))

    # One value is a battery's if it comes night after night, and a limit's if it comes day after day.
    spells, measured = find_stale_values(data["power"], step), data["power"].to_numpy()
    lowest = [within.lowest[a // within.every : -(-b // within.every)].min() for a, b in spells]
    beyond = [
        (a, b)
        for (a, b), sun in zip(spells, lowest, strict=True)
        if (b - a) * step >= 20 * HOUR or (sun < 3 and measured[a] > 0.5 * peak)
    ]
    still, frozen = (within.means(1.0 * _flagged(within.rows, each)) > 0.5 for each in (spells, beyond))
    left = np.where(frozen, np.nan, within.power)
    battery = intraday.discharge(within, left, peak)
    left[battery] = np.nan
    flat = intraday.plateaus(within, left, peak) | (still & ~frozen & ~battery & (within.lowest > 0))

    days = _Days(within)
    light, air = _light(data), data.get("temp_air")
    sky = None if light is None else within.means(light.to_numpy(float))
    unfrozen = np.where(battery, 0, np.where(still & (within.highest < 0), np.nan, left))
    mean = days.mean(unfrozen)
    changes = _changes(days.best(left), mean, site, True, None if sky is None else days.best(sky))
    changes = [change for change in changes if not _capped(within, left, flat, *change)]

    clipping = np.zeros(len(left), bool)
    for start, end in pairwise([0, *(within.times.searchsorted(time) for time, _ in changes), len(left)]):
        clipping[start:end] = intraday.clipped(left[start:end], clipping_limit(left[start:end]))
    held = intraday.habitual(within, flat & ~clipping & ~intraday.clipped(left, np.nanmax(within.power)))
    explained = within.spread(battery | held | clipping)
    flags["stuck sensor"] = _flagged(within.rows, [s for s in spells if s in beyond or not explained[slice(*s)].any()])

    outage, snow, cold = (
        each[days.of]
        for each in dark_days(
            mean * capacity.rescaling_factors(mean.index, changes),
            site,
            None if sky is None else days.mean(np.where(np.isnan(unfrozen), np.nan, sky)),
            None if air is None else pd.Series(within.means(air.to_numpy(float)), within.times).resample("1D").mean(),
            within.rounding / 4,  # a day's noon gives about four times its mean
        )
    )
    stops, up = intraday.stops(within, left, peak, outage | snow), within.highest > 0
    starts, ends = true_spans(left <= 0)
    under_snow = np.append(0, snow.cumsum())
    joined = under_snow[ends] > under_snow[starts]
    snow = snow | (stops & _flagged(len(left), list(zip(starts[joined], ends[joined], strict=True))))
    outage = (outage | stops) & up & ~snow
    found = {"outage": outage, "snow": snow & up, "curtailment": held, "battery": battery, "clipping": clipping}
    flags.update({kind: within.spread(each) for kind, each in found.items()})
    return changes, bool(cold[outage].any())


def _capped(
    within: intraday.IntradayPower, power: np.ndarray, flat: np.ndarray, time: pd.Timestamp, ratio: float
) -> bool:
    """Whether only the top of the days moved, as under a limit, while their flanks stayed as they were."""
    cut, reach = int(within.times.searchsorted(time)), within.count(capacity.NEAR * DAY)
    sides = [slice(max(cut - reach, 0), cut), slice(cut, cut + reach)]
    low, high = sides if ratio > 1 else sides[::-1]
    if len(np.unique(within.day[low][flat[low]])) < intraday.OFTEN:
        return False
    limit = np.median(power[low][flat[low]])
    if np.nanquantile(power[low], 0.98) > capacity.LEAST * limit:  # other days were free to show the top
        return False
    # The larger plant would spend far longer over the smaller one's limit than that spent at it.
    level = 0.8 * limit
    free = np.where(flat, np.nanmax(power), power)  # what was held down would have been higher
    lesser, greater = (free[side][free[side] > 0] for side in (low, high))
    share = np.mean(lesser < level)
    grown = np.quantile(greater, share) / level
    return bool(np.log(grown) < 0.5 * abs(np.log(ratio)))


class _Days:
    """Daily figures of a record, for days whose daylight was mostly observed."""

    def __init__(self, within: intraday.IntradayPower) -> None:
        midnight = within.times[0].normalize()
        self.within, self.of = within, np.asarray((within.times - midnight) // DAY)
        self.index = pd.date_range(midnight, periods=self.of[-1] + 1, freq="1D")
        self.weight = np.sin(np.radians(within.highest.clip(0)))

    def _share(self, values: np.ndarray) -> np.ndarray:
        whole = np.bincount(self.of, self.weight)
        for edge, inner in ((0, 1), (-1, -2)) if len(whole) > 2 else ():  # the record may hold only part of these
            whole[edge] = max(whole[edge], whole[inner])
        share = np.bincount(self.of, self.weight * ~np.isnan(values)) / np.maximum(whole, 1e-9)
        return np.where(share >= 0.6, share, np.nan)

    def mean(self, values: np.ndarray) -> pd.Series:
        totals = np.bincount(self.of, np.nan_to_num(values)) * (self.within.step / DAY)
        return pd.Series(totals / self._share(values), self.index)

    def best(self, values: np.ndarray) -> pd.Series:
        """The highest mean of an hour, in which a cloud's bright edge counts for little."""
        hourly = pd.Series(values).rolling(self.within.count(HOUR)).mean().groupby(self.of).max()
        return pd.Series(hourly.to_numpy(), self.index).where(~np.isnan(self._share(values)))


def _findings(
    power: pd.Series,
    step: pd.Timedelta,
    flags: dict[str, np.ndarray],
    changes: list[capacity.CapacityChange],
    wintry: bool,
) -> Iterator[Finding]:
    yield from stuck_finding(power, step, list(zip(*true_spans(flags["stuck sensor"]), strict=True)))
    for kind in ("battery", "curtailment", "clipping", "snow", "outage"):
        if not flags[kind].any():
            continue
        values = power[flags[kind]]
        days, level = values.index.normalize().unique(), f"{values.median():,.0f} W"
        when = f"on {len(days)} of its days, first on {days[0]:%Y-%m-%d}"
        message = {
            "battery": f"power is about {level} in the dark {when}: a battery's discharge is counted as yield. "
            "Export the modules' own power if you can. If there is no battery, check the latitude.",
            "curtailment": f"power is held at about {level} for hours {when}: curtailment.",
            "clipping": f"power sits at {level} on {len(days)} days: inverter clipping.",
            "snow": f"power is far under what daylight would give {when}, in the cold: snow on the modules.",
            "outage": f"power is nil or nearly so by day {when}: an outage{', or deep snow' * wintry}.",
        }[kind]
        yield Finding(kind, "power", values.index[0], values.index[-1], message)
    for time, ratio in changes:
        message = f"From {time:%Y-%m-%d}, fine days give {ratio:.2f} times the power: a change of capacity."
        yield Finding("capacity", "power", time, time, message)
