"""A table's numeric columns under solarlib's names, and their conversion to its units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from solarlib.advice import ANY_VALUE, argument
from solarlib.errors import InputError, unknown_name_error
from solarlib.reading.columns.header_matching import match_headers
from solarlib.reading.log import Log
from solarlib.reading.notation.cells import Numbers, is_missing_code
from solarlib.reading.notation.naming import is_instantaneous, parse_header, split_brackets, split_unit
from solarlib.reading.notation.units import UNITS, UNSUPPORTED_UNIT, Unit, is_unit, parse_unit
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import QUANTITIES, SOLAR_QUANTITIES, quantity

# The numbers here are rules of thumb.
MAX_JUNK_SHARE = 0.05  # Cells of text per number. With more, a column is rejected.
MIN_PLAUSIBLE_PEAK = 100  # Power with no unit and a lower peak may be in kW or MW. [W]
UNIT_SAMPLE_SIZE = 100_000  # At most this many values are looked at to infer a unit.
# For each of a station's units, the other units that can be told from the range of the values.
TELLTALE_RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "Pa": {"hPa": (500, 1100), "kPa": (50, 110), "inHg": (15, 33)},
    "°C": {"K": (180, 390)},
    "%": {"fraction": (0, 1.05)},
    "okta": {"%": (0, 100)},
}
MAX_CLOUD_TENTHS = 10  # Cloud cover that stays within this is not in percent.


@dataclass(frozen=True)
class Origin:
    """Where a column came from.

    Attributes
    ----------
    header : As the file spells it.
    unit : As the file or the user states it, or "".
    required : Whether a problem with the column is an error, and not a warning. It is if the user
        named the column or its unit, or if it is the only irradiance or power.
    """

    header: str
    unit: str
    required: bool


@dataclass(frozen=True)
class Columns:
    """Numeric columns under solarlib's names, and the origin of each."""

    frame: pd.DataFrame
    origins: Mapping[str, Origin]


def reject_column(origin: Origin, message: str, log: Log) -> None:
    """Reject a column: raise if it is required, and else warn. The caller then drops it."""
    if origin.required:
        raise InputError(message)
    log.warn(f"{message} The column is set aside.")


def named_columns(table: Table, time_headers: Sequence[str], options: Options, log: Log) -> Columns:
    """The table's numeric columns under their names, row for row, and still in the file's units."""
    parsed = _parse_columns(table, time_headers, options)
    text_headers = [
        header
        for header, column in parsed.items()
        if len(column.junk) > column.values.count() and header not in options.columns
    ]
    numeric_headers = [header for header in parsed if header not in text_headers]
    header_of = match_headers(table, numeric_headers, options, log)
    solar_names = [name for name in header_of if name in SOLAR_QUANTITIES]

    data = {}
    origins = {}
    for name, header in header_of.items():
        column = parsed[header]
        user_unit = options.units.get(name) or options.units.get(header)
        unit = str(user_unit or _stated_unit(header, column.unit, name))
        unit_by_user = name in options.units or header in options.units
        named_by_user = header in options.columns or unit_by_user
        origin = Origin(header, unit, required=named_by_user or solar_names == [name])
        if problem := _diagnose_unusable_column(name, column, origin):
            reject_column(origin, problem, log)
            continue
        if column.junk:
            log.warn(
                f"{len(column.junk):,} cells of {header!r} are not numbers, "
                f"such as {column.junk[0][:30]!r}, and are missing."
            )
        data[name] = _mask_codes(name, column.values, log) if table.has_codes else column.values
        origins[name] = origin
    if text_headers:
        log.note(f"Left out as text: {', '.join(text_headers)}.")
    return Columns(pd.DataFrame(data, copy=False), origins)


def _parse_columns(
    table: Table,
    time_headers: Sequence[str],
    options: Options,
) -> dict[str, Numbers]:
    """Every column that may hold measurements, as numbers, by header."""
    not_measurements = (*table.labels, *time_headers)
    parsed = {}
    for header in table.frame:
        user_name = options.columns.get(header)
        if header in options.columns and user_name is None:  # the user leaves it out
            continue
        if header not in not_measurements or user_name not in (None, "time"):
            parsed[header] = table.numeric(header)
    return parsed


def _diagnose_unusable_column(name: str, column: Numbers, origin: Origin) -> str:
    """Why a column cannot be used (too much text, an unknown unit, or none), or "" if it can."""
    header = origin.header
    junk_count = len(column.junk)
    if junk_count > max(MAX_JUNK_SHARE * column.values.count(), 1):
        example = column.junk[0][:30]
        return f"{header!r} has {junk_count:,} cells that are not numbers, such as {example!r}."
    if name in QUANTITIES and origin.unit and not parse_unit(origin.unit, name):
        error = unknown_name_error(f"unit for {header!r}:", origin.unit, UNITS[quantity(name).unit])
        return f"{error} Pass it like {argument('units', {name: ANY_VALUE})}."
    parsed = parse_header(header)
    if name == "power" and not origin.unit and parsed and parsed.is_energy:
        in_kwh = argument("units", {"power": "kWh"})
        return f"{header!r} is an energy with no unit. Pass {in_kwh}, or 'Wh'."
    return ""


def _mask_codes(name: str, values: pd.Series, log: Log) -> pd.Series:
    """Replace missing-value codes, such as −999, by NaN."""
    is_code = is_missing_code(values)
    if not is_code.any():
        return values
    example = values[is_code].iloc[0]
    log.note(f"{name}: {int(is_code.sum()):,} codes such as {example:g} are missing values.")
    return values.mask(is_code)


def _stated_unit(header: str, column_unit: str, name: str) -> str:
    """The unit that the file states, or "". One that does not fit is returned too, to be refused.

    ``column_unit`` is from a row of units or from the cells, and comes before the header's.
    """
    if name not in QUANTITIES:
        return ""
    if column_unit and parse_unit(column_unit, name):
        return column_unit
    unit = split_unit(header, name)[1] or split_brackets(header)[1] or column_unit
    if is_unit(unit) or "/" in unit:
        return unit
    unsupported = UNSUPPORTED_UNIT.search(f"{header} {column_unit}")
    if unsupported and not re.search(r"\d\s?" + unsupported[0], header):  # "5 kWp" names a plant
        return unsupported[0]
    return ""


def has_energy_unit(name: str, origin: Origin) -> bool:
    """Whether a column's unit is an energy, such as kWh or J/cm², and not a power."""
    conversion = parse_unit(origin.unit, name) if origin.unit else None
    return bool(conversion and conversion.is_energy)


def instants_to_means(
    columns: Columns,
    step: pd.Timedelta,
    label: str | None,
    log: Log,
    runs: pd.Series | None = None,
) -> pd.DataFrame:
    """Turn instantaneous irradiance and power into interval means, by the trapezoidal rule.

    Parameters
    ----------
    columns : On a regular grid. Only those whose header says "instant" are changed.
    step : The length of an interval.
    label : Which point of its interval each timestamp was. A value at the middle is left as it is.
    log : Gets a note for each column that is changed.
    runs : For NWP forecasts, the run of each row, so that no mean mixes two runs.
    """
    frame = columns.frame
    if step >= DAY or label == "middle":
        return frame
    for name in frame.columns.intersection(SOLAR_QUANTITIES):
        origin = columns.origins[name]
        if not is_instantaneous(origin.header) or has_energy_unit(name, origin):
            continue
        method = "Each interval is the mean of those at its two ends."
        log.note(f"{origin.header!r} holds instants. {method}")
        values = frame[name]
        by_run = values if runs is None else values.groupby(runs)
        other_end = by_run.shift(1 if label == "end" else -1)
        other_end = other_end.fillna(values.where(values == 0))  # a zero needs no second value
        frame = frame.assign(**{name: (values + other_end) / 2})
    return frame


def to_station_units(columns: Columns, step: pd.Timedelta, log: Log) -> pd.DataFrame:
    """Convert each column to a station's unit. An energy becomes the mean power over ``step``."""
    data = {}
    for name, values in columns.frame.items():
        origin = columns.origins[name]
        unit = origin.unit or _infer_unit(name, values)
        conversion = parse_unit(unit, name) if unit else None
        if conversion:
            data[name] = values * conversion.scale(step.total_seconds()) + conversion.shift
        else:
            data[name] = values

        converted = conversion not in (None, Unit(1))
        if name in QUANTITIES and (origin.header != name or converted):
            how = f"in {unit}" if origin.unit else f"taken to be in {unit or quantity(name).unit}"
            log.note(f"{name} is {origin.header!r}, {how}.")
        if name == "power" and not unit and 0 < values.max() < MIN_PLAUSIBLE_PEAK:
            advice = f"If it is in kW or MW, pass {argument('units', {'power': 'kW'})}."
            log.note(f"power peaks at only {values.max():.3g} W. {advice}")
    return pd.DataFrame(data, copy=False)


def _infer_unit(name: str, values: pd.Series) -> str:
    """The unit of a column that states none, if only one could give such values, or else ""."""
    station_unit = quantity(name).unit
    if station_unit not in TELLTALE_RANGES or not values.count():
        return ""
    stride = len(values) // UNIT_SAMPLE_SIZE + 1
    low, high = values.iloc[::stride].quantile([0.02, 0.98])  # the range without its outliers
    if station_unit == "okta" and high <= MAX_CLOUD_TENTHS:
        return ""
    for unit, (minimum, maximum) in TELLTALE_RANGES[station_unit].items():
        if minimum <= low and high <= maximum:
            return unit
    return ""
