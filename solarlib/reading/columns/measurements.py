"""A table's columns under solarlib's names, and then in its units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from solarlib.advice import ANY_VALUE, argument
from solarlib.errors import InputError, unknown_name_error
from solarlib.reading.log import Log
from solarlib.reading.notation.cells import coded
from solarlib.reading.notation.naming import header_unit, meaning, says_instant, without_brackets
from solarlib.reading.notation.units import FOREIGN, UNITS, Unit, is_unit, parse_unit
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import QUANTITIES, SOLAR_QUANTITIES, quantity


@dataclass(frozen=True)
class Origin:
    """Where a column came from. Doubt about a ``vital`` one is an error, and about any other a warning."""

    header: str
    unit: str
    vital: bool


@dataclass(frozen=True)
class Columns:
    """Numbers under solarlib's names, and the origin of each."""

    frame: pd.DataFrame
    origins: Mapping[str, Origin]


def doubt(origin: Origin, message: str, log: Log) -> None:
    if origin.vital:
        raise InputError(message)
    log.warn(f"{message} The column is set aside.")


def named_columns(table: Table, time_headers: Sequence[str], options: Options, log: Log) -> Columns:
    """The numeric columns under their names, row for row, and still in the file's units."""
    columns, units, skipped = options.columns, options.units, (*table.labels, *time_headers)
    headers = [header for header in table.frame if header not in skipped or columns.get(header) not in (None, "time")]
    read = {header: table.numeric(header) for header in headers if columns.get(header, header) is not None}
    text = [h for h, each in read.items() if len(each.junk) > each.values.count() and h not in columns]
    chosen = _chosen(table, [header for header in read if header not in text], options, log)
    sunlit = [name for name in chosen if name in SOLAR_QUANTITIES]

    data, origins = {}, {}
    for name, header in chosen.items():
        values, written, junk = read[header]
        unit = str(units.get(name) or units.get(header) or _stated_unit(header, written, name))
        origin = Origin(header, unit, header in columns or name in units or header in units or sunlit == [name])
        sense = meaning(header)
        if len(junk) > max(0.05 * values.count(), 1):
            doubt(origin, f"{header!r} has {len(junk):,} cells that are not numbers, such as {junk[0][:30]!r}.", log)
        elif name in QUANTITIES and unit and not parse_unit(unit, name):
            error = unknown_name_error(f"unit for {header!r}:", unit, UNITS[quantity(name).unit])
            doubt(origin, f"{error} Pass it like {argument('units', {name: ANY_VALUE})}.", log)
        elif name == "power" and not unit and sense and sense.energy:
            advice = argument("units", {"power": "kWh"})
            doubt(origin, f"{header!r} is an energy with no unit. Pass {advice}, or 'Wh'.", log)
        else:
            if junk:
                log.warn(
                    f"{len(junk):,} cells of {header!r} are not numbers, such as {junk[0][:30]!r}, and are missing."
                )
            if table.has_codes and (codes := coded(values)).any():
                log.note(f"{name}: {int(codes.sum()):,} codes such as {values[codes].iloc[0]:g} are missing values.")
                values = values.mask(codes)
            data[name], origins[name] = values, origin
    if text:
        log.note(f"Left out as text: {', '.join(text)}.")
    return Columns(pd.DataFrame(data, copy=False), origins)


def _chosen(table: Table, headers: list[str], options: Options, log: Log) -> dict[str, str]:
    """The header for each name. The user's word comes first, then the format's, then the vocabulary's."""
    claims: dict[str, list[tuple[float, str]]] = {}
    claim: tuple[float, str]
    columns, counters = options.columns, {key.lower() for key, how in options.counted().items() if how}
    for header in headers:
        sense = None if table.closed else meaning(header)
        bare, unit = without_brackets(header)
        if header in columns:
            wanted = str(columns[header])
            claim = 0, wanted.lower() if wanted.lower() in QUANTITIES else wanted
        elif header in table.names:
            claim = 1, table.names[header]
        elif table.closed:
            claim = 2, header
        elif sense and {header.lower(), bare.lower()} & (counters - {sense.column}):
            claim = 1.5, sense.column
        elif sense:  # a column's own name beats a synonym, a power an energy, and a mean an instant
            own = header_unit(header, sense.column)[0].strip().lower().split(" #")[0] == sense.column
            claim = 2 if own else 3 + sense.energy + sense.vague / 2 + says_instant(header) / 4, sense.column
        elif unit and "/" in unit + "/" * is_unit(unit) and (sense := meaning(bare)):  # in a unit that does not fit it
            claim = 5, sense.column
        else:
            claim = 2, header
        claims.setdefault(claim[1], []).append((claim[0], header))

    chosen = {}
    for name, rivals in claims.items():
        best = [header for rank, header in rivals if rank == min(rivals)[0]]
        if len(best) > 1:
            example = argument("columns", {best[0]: name})
            message = f"{' and '.join(map(repr, best))} could each be {name}. Choose, like {example}."
            if (
                (name == "ghi" and "power" not in claims)
                or min(rivals)[0] == 0
                or set(claims) & set(SOLAR_QUANTITIES) == {name}
            ):
                raise InputError(message)
            log.warn(f"{message} Until then they keep their own names.")
        else:
            chosen[name] = best[0]
        chosen |= {f"{h} (other)" if h == name else h: h for _, h in rivals if [h] != best}
    return dict(sorted(chosen.items(), key=lambda item: headers.index(item[1])))


def _stated_unit(header: str, row: str, name: str) -> str:
    if name not in QUANTITIES:
        return ""
    if row and parse_unit(row, name):
        return row
    unit = header_unit(header, name)[1] or without_brackets(header)[1] or row
    if is_unit(unit) or "/" in unit:
        return unit
    foreign = FOREIGN.search(f"{header} {row}")
    return foreign[0] if foreign and not re.search(r"\d\s?" + foreign[0], header) else ""  # "5 kWp" is a plant's name


def is_energy(name: str, origin: Origin) -> bool:
    """Whether the column's unit is an amount for each interval, and no rate."""
    conversion = parse_unit(origin.unit, name) if origin.unit else None
    return bool(conversion and conversion.amount)


def from_instants(
    columns: Columns, step: pd.Timedelta, label: str | None, log: Log, runs: pd.Series | None = None
) -> pd.DataFrame:
    """The sun's values at instants, as the mean of each interval's two ends. ``runs`` keeps forecasts apart."""
    frame = columns.frame
    for name in frame.columns.intersection(SOLAR_QUANTITIES) if step < DAY and label != "middle" else ():
        if says_instant((origin := columns.origins[name]).header) and not is_energy(name, origin):
            log.note(f"{origin.header!r} holds instants. Each interval is the mean of those at its two ends.")
            values = frame[name]
            other = (values if runs is None else values.groupby(runs)).shift(1 if label == "end" else -1)
            frame = frame.assign(**{name: (values + other.fillna(values.where(values == 0))) / 2})
    return frame


def in_station_units(columns: Columns, step: pd.Timedelta, log: Log) -> pd.DataFrame:
    """Intervals of that length, converted."""
    data = {}
    for name, values in columns.frame.items():
        origin = columns.origins[name]
        unit = origin.unit or _evident_unit(name, values)
        conversion = parse_unit(unit, name) if unit else None
        data[name] = values * conversion.scale(step.total_seconds()) + conversion.shift if conversion else values
        if name in QUANTITIES and (origin.header != name or (conversion and conversion != Unit(1))):
            how = f"in {unit}" if origin.unit else f"taken to be in {unit or quantity(name).unit}"
            log.note(f"{name} is {origin.header!r}, {how}.")
        if name == "power" and not unit and 0 < values.max() < 100:
            advice = argument("units", {"power": "kW"})
            log.note(f"power peaks at only {values.max():.3g} W. If it is in kW or MW, pass {advice}.")
    return pd.DataFrame(data, copy=False)


def _evident_unit(name: str, values: pd.Series) -> str:
    """A unit that is not stated, where only one could give such values."""
    kind = quantity(name).unit
    if kind not in ("Pa", "°C", "%", "okta") or not values.count():
        return ""
    low, high = values.iloc[:: len(values) // 100_000 + 1].quantile([0.02, 0.98])
    ranges = {
        "Pa": {"hPa": (500, 1100), "kPa": (50, 110), "inHg": (15, 33)},
        "°C": {"K": (180, 390)},
        "%": {"fraction": (0, 1.05)},
        "okta": {"%": (0, 100)} if high > 10 else {},
    }
    return next((unit for unit, (least, most) in ranges[kind].items() if least <= low and high <= most), "")  # type: ignore[attr-defined]
