"""Values held against physics: the one check of quality that alters data."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from solarlib.advice import ANY_VALUE, argument
from solarlib.reading.columns.measurements import Columns, Origin, doubt
from solarlib.reading.log import Log
from solarlib.reading.notation.units import UNITS, parse_unit
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.vocabulary import IRRADIANCE, QUANTITIES, SOLAR_QUANTITIES, quantity

NIGHT_OFFSET = 50.0  # A pyranometer that faces a cold sky reads this far below zero, at worst. [W/m²]
STANDBY = 100.0  # An inverter may draw this much at night. [W]
DIM = 0.42  # Few weeks pass with no brighter moment than this share of the sun above the atmosphere.
_SLACK = {"relative_humidity": 5, "cloud_cover": 1}  # a wet sensor, and the code for a hidden sky


def within_limits(columns: Columns, step: pd.Timedelta, site: Site, log: Log) -> pd.DataFrame:
    """The table less its impossible values, and less any column whose unit the sun or its range contradicts."""
    data, origins = columns.frame, columns.origins
    top = _top_of_atmosphere(data.index, step, site) if data.columns.isin(IRRADIANCE).any() else None
    kept = {}
    for name, values in data.items():
        if name not in QUANTITIES or not values.count():
            kept[name] = values
        elif problem := diagnose_wrong_unit(name, values, origins[name], step, top):
            doubt(origins[name], problem, log)
        else:
            kept[name] = _bounded(name, values, step, top, log)
            if name == "ghi" and top is not None and step < DAY:
                _mention_dimness(kept[name], origins[name], step, top, log)
    return pd.DataFrame(kept, data.index, copy=False)


def mask_out_of_range(columns: Columns, step: pd.Timedelta, log: Log) -> pd.DataFrame:
    """As :func:`within_limits`, for forecasts, which come with no site: each value is judged on its own."""
    kept = {}
    for name, values in columns.frame.items():
        _, _, low, high, _ = quantity(name)
        if name in QUANTITIES and name != "power" and values.count():
            if problem := diagnose_wrong_unit(name, values, columns.origins[name], step, None):
                doubt(columns.origins[name], problem, log)
                continue
            impossible = ~values.between(low - NIGHT_OFFSET * (name in IRRADIANCE), high + _SLACK.get(name, 0))
            if count := int((impossible & values.notna()).sum()):
                log.warn(
                    f"{name}: {count:,} impossible values are set aside, like {values[impossible].dropna().iloc[0]:g}."
                )
            values = values.mask(impossible).clip(low, high)
        kept[name] = values
    return pd.DataFrame(kept, columns.frame.index)


def _top_of_atmosphere(times: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> np.ndarray:
    """At short steps it is worked out every few minutes, which is close enough for a limit, and spares memory."""
    if not (every := pd.Timedelta(minutes=5) // step):
        return clear_sky(times, step, site, "extraterrestrial").to_numpy()
    return np.repeat(Sun.at_middle(times[::every], step * every, site).ghi_extra, every)[: len(times)]


def diagnose_wrong_unit(
    name: str, values: pd.Series, origin: Origin, step: pd.Timedelta, top: np.ndarray | None
) -> str:
    """What is wrong, if the column as a whole cannot be in the unit that it is read in."""
    _, unit, low, high, _ = quantity(name)
    read_as, every = origin.unit or unit, len(values) // 200_003 + 1
    some = values.iloc[::every].dropna()
    if name == "power" and -some.quantile(0.02) > max(2 * some.quantile(0.98), STANDBY):
        return (
            f"{origin.header!r} is mostly negative, down to {some.min():,.0f} W. "
            f"If the meter counts production as negative, pass {argument('units', {'power': '-1 ' + read_as})}."
        )
    if name not in IRRADIANCE or top is None:
        beyond = ~some.between(low - 5, high + _SLACK.get(name, 0))
        if name == "power" or beyond.mean() <= 0.1:
            return ""
        return (
            f"{origin.header!r} is read as {name} in {read_as}, but {beyond.mean():.0%} of its values are impossible, "
            f"such as {some[beyond].median():g} {unit}. Pass its unit, like {argument('units', {name: ANY_VALUE})}."
        )

    # Peaks against peaks, so that neither cloud nor a wrong time zone can pass for a wrong unit.
    peak = some.quantile(0.98, interpolation="lower")
    possible = np.quantile(top[::every][values.iloc[::every].notna()], 0.98)
    days = some.index.normalize().nunique()
    leeway = {"ghi": 1, "poa_global": 1.5, "dhi": 4, "dni": 8}[name]
    least = (0.27 if days >= 20 else 0.1 if days >= 5 else 0.015) / leeway
    horizontal = name in ("ghi", "dhi")
    most = (1.05 * possible + 20 if horizontal else 750) if step >= DAY else 1600
    if peak <= most and (peak >= least * possible or peak <= 0 or possible < 50 or (name == "dni" and days < 20)):
        return ""
    current = parse_unit(read_as, name)
    assert current
    seconds = step.total_seconds()
    written = peak / current.scale(seconds)
    as_watts = {key: written * u.scale(seconds) for key, u in UNITS[unit].items()}
    usual = [key for key in as_watts if key != "mW/cm2" and (key != "langley" or step >= DAY)]
    fitting = sorted(usual, key=lambda key: abs(np.log(as_watts[key] / (0.7 * max(possible, 1)))))
    fitting = [key for key in fitting if least * possible <= as_watts[key] <= most][:2]
    advice = "No usual unit fits them. Check the column, and the latitude."
    if fitting:
        advice = f"They fit {' or '.join(fitting)}. If so, pass {argument('units', {name: fitting[0]})}."
    return (
        f"{origin.header!r} is read as {read_as}, which makes its values peak at {peak:,.{2 * (peak < 10)}f} W/m², "
        f"where a clear sky here gives about {0.75 * possible:.0f}. {advice}"
    )


def _mention_dimness(ghi: pd.Series, origin: Origin, step: pd.Timedelta, top: np.ndarray, log: Log) -> None:
    """Wh/m² a half hour and J/cm² an hour are too near to W/m² to refuse, since a dull week looks the same."""
    if origin.unit or ghi.count() * step < 2 * DAY:
        return
    peak, possible = ghi.quantile(0.98), np.quantile(top[ghi.notna()], 0.98)
    if possible > 800 and 0 < peak < DIM * possible:  # winter can be as dull as that
        message = (
            f"{origin.header!r} states no unit, and as W/m² it peaks at {peak:.0f}, where a clear sky gives about "
            f"{0.75 * possible:.0f}. If it is an amount per interval, pass its unit, "
            f"like {argument('units', {'ghi': 'Wh/m2'})}."
        )
        (log.note if origin.header == "ghi" else log.warn)(message)  # solarlib's own name implies its unit


def _spikes(power: pd.Series) -> pd.Series:
    """A few values ten times any other: a register's overflow, or a counter's jump."""
    producing = power[power > 0]
    few = max(len(producing) // 500, 3)
    return power > (10 * producing.nlargest(few + 1).iloc[-1] if len(producing) >= 10 * few else np.inf)


def _bounded(name: str, values: pd.Series, step: pd.Timedelta, top: np.ndarray | None, log: Log) -> pd.Series:
    _, _, low, high, _ = quantity(name)
    if name == "sunshine_duration":
        high = 1.01 * step.total_seconds() / 3600
    below = NIGHT_OFFSET if name in IRRADIANCE else 0.0
    impossible = values > high + _SLACK.get(name, 0)
    if name == "power":
        impossible = _spikes(values)
        below = 0.05 * max(values.mask(impossible).max(), 0)
    impossible |= values < low - below
    if name in ("ghi", "dhi") and top is not None:
        # Within the day, the Baseline Surface Radiation Network's limit, with room for a clock an hour out.
        too_bright = values > (top + 5 if step >= DAY else 1.5 * maximum_filter1d(top, 2 * (HOUR // step) + 1) + 100)
        if too_bright.sum() <= max(0.002 * values.count(), 3):
            impossible |= too_bright
        elif step >= DAY:  # so many mean a wrong site. Within the day they mean a wrong hour, which is reported.
            log.warn(f"{name} exceeds the sun above the atmosphere on {too_bright.sum():,} days. Check the latitude.")
    if count := int(impossible.sum()):
        first = values[impossible].head(1)
        log.note(
            f"{name}: {count:,} impossible values are set aside, like {first.iloc[0]:g} on {first.index[0]:%Y-%m-%d}."
        )
        values = values.mask(impossible)
    if name in SOLAR_QUANTITIES and (count := int((values < 0).sum())):
        log.note(f"{name}: {count:,} small negative values are set to zero.")
    return values.clip(low, high)
