"""SMA's exports: Sunny Explorer and Sunny WebBox, with a header of several rows, and Sunny Portal, with one.

Each has a column for every channel of every device. Stamps are on the plant's own clock and end their interval. A
file of one day may have only times, and its date in its name.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list
from solarlib.reading.formats.common import File, noting
from solarlib.reading.notation.cells import decimal_marks, kind
from solarlib.reading.notation.dates import dates, times_of_day
from solarlib.reading.notation.units import parse_unit
from solarlib.reading.tables.layout import split
from solarlib.reading.tables.table import Table, from_frame, from_text

EXPLORER = rb'\A(.*\n)?"?Version CSV1\|'
WEBBOX = rb'\A(.*\n)?"?CSV-Export\W+Version'
PORTAL = r"(?i)\A(sep=.*\n)?.* / (Mean values|Mittelwerte|(Meter|Counter) change|Zähleränderung) *\[".encode()

# The channels that tell the output, in lower case and the best first.
_POWER = ["pv power generation", "pv generation", "pv-erzeugung", "power", "leistung", "pac", "gridms.totw"]
_YIELD = ["day yield", "daily yield", "tagesertrag", "data logger object energy"]
_TOTAL = ["total yield", "gesamtertrag", "e-total", "metering.totwhout"]
_SENSORS = {  # the Sunny SensorBox is mounted in the modules' plane
    "poa_global": ["intsolirr", "env.totinsol", "irradiation", "insolation", "einstrahlung"],
    "temp_air": ["tmpamb c", "env.tmpval", "ambient temperature", "außentemperatur", "umgebungstemperatur"],
    "temp_module": ["tmpmdul c", "mdul.tmpval", "module temperature", "modultemperatur"],
    "wind_speed": ["windvel m/s", "env.horwspd", "wind speed", "windgeschwindigkeit"],
}
_CHANGE = re.compile("(Meter|Counter) change|Zähleränderung", re.IGNORECASE)
_BATTERY = re.compile(r"(SI|SBS|Sunny Island|Sunny Boy Storage)(?![A-Za-z])")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d)?\s*([AP]M)?", re.IGNORECASE)


class Channel(NamedTuple):
    header: str
    device: tuple[str, ...]  # its name, its type and its serial number, as far as the file gives them
    name: str
    unit: str


def read_logger(file: File) -> Table:
    """Over the values are rows of devices, one of channels, and last the units, beside the pattern of the stamps."""
    head, body, separator = _rows(file)
    wide = [row for row in head if any(row[1:]) and not re.match("Version CSV1|CSV-Export", row[0])]
    known = {*_POWER, *_YIELD, *_TOTAL, *(name for names in _SENSORS.values() for name in names)}
    at = next((n for n, row in enumerate(wide[:-1]) if known & {cell.lower() for cell in row}), None)
    if at is None:  # another tool's table under SMA's first line
        return from_text(file.path.read_bytes(), file.asked.decimal)
    declared = re.search(r"Decimal ?(?:point|separator)\W+(comma)?", " ".join(map(" ".join, head)), re.IGNORECASE)
    table = _table(file, wide[at], body, separator, declared and ("," if declared[1] else "."))
    devices = [pd.Series(row).replace("", None).ffill().fillna("").tolist() for row in wide[:at]]
    channels = [
        Channel(header, tuple(row[n] for row in devices if row[n]), wide[at][n].lower(), wide[-1][n].strip("[]"))
        for n, header in enumerate(table.frame)
        if n and wide[at][n]
    ]
    if order := re.match(r"(?i)(dd|tt|mm)\W", wide[-1][0]):
        table = table.stating(dayfirst=order[1].lower() != "mm")
    return _described(_dated(table, file), channels, file)


def read_portal(file: File) -> Table:
    """A header is like ``Roof / Power / Mean values [kW]``, or without the device in an energy balance."""
    head, body, separator = _rows(file)
    names = next(row for row in head if any(" / " in cell for cell in row))
    german = re.search("Mittelwerte|Zähleränderung", " ".join(names))
    table, channels = _table(file, names, body, separator, "," if german and separator != "," else None), []
    for header in table.frame.columns[1:]:
        if parts := re.match(r"(?:(.*) / )?(.*) / [^/\[]*\[(.*)\]", header):
            channels.append(Channel(header, (parts[1],) if parts[1] else (), parts[2].strip().lower(), parts[3]))
    table = table.stating(dayfirst=True) if german else table
    return _described(_dated(table, file), channels, file, portal=True)


def _rows(file: File) -> tuple[list[list[str]], list[list[str]], str]:
    """The rows over the values and the rows of values, all of one width, and their separator."""
    text = re.sub(r'"=""([^"\n]*)"""|="([^"\n]*)"', r'"\1\2"', file.text())
    declared = re.match(r'"?sep=(.).*\n', text)
    separator = declared[1] if declared else ";" if ";" in text[:2000] else max(",\t", key=text[:2000].count)
    rows = [row for line in text[declared.end() if declared else 0 :].split("\n") if any(row := split(line, separator))]
    first = next((n for n, row in enumerate(rows) if kind(row[0]) == "stamp"), None)
    if first is None:
        raise InputError("It has no rows of days or times. A year's export is by the month: export months or days.")
    if not text.endswith("\n") and len(rows[-1]) < len(rows[first]):  # cut short
        rows.pop()
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    body = [row for row in rows[first:] if kind(row[0]) == "stamp"]
    if {tuple(row) for row in rows[first:] if kind(row[0]) != "stamp" and any(row[1:])} - set(map(tuple, rows[:first])):
        raise InputError("Its header changes part-way, or some rows have no time. Read each export as its own file.")
    return rows[:first], body, separator


def _table(file: File, names: list[str], body: list[list[str]], separator: str, decimal: str | None) -> Table:
    frame = pd.DataFrame(body, columns=[name or f"column {n + 1}" for n, name in enumerate(names)])
    frame = frame.iloc[:, : max(n for n, name in enumerate(names) if name) + 1]
    marks = decimal_marks(cell for row in body[:: len(body) // 500 + 1] for cell in row[1:])
    decimal = file.asked.decimal or (marks.pop() if len(marks) == 1 else decimal)
    return replace(from_frame(frame), decimal=decimal, separator=separator)


def _dated(table: Table, file: File) -> Table:
    """Times alone get the date in the file's name. The midnight that ends the day is the next day's."""
    cells = table.frame.iloc[:, 0]
    if not _CLOCK.fullmatch(cells.iloc[0]):
        return table
    named = re.search(r"(?<!\d)(20\d\d[-_.]?[01]\d[-_.]?[0-3]\d|\d\d[-_.]\d\d[-_.]20\d\d)(?!\d)", file.name)
    day = dates(pd.Series([named[0].replace("_", "-")]), file.name, file.asked.dayfirst, False)[0] if named else None
    if day is None or np.isnat(day):
        raise InputError("It has only the time of day. Put its date in its name, like 2024-06-21.csv.")
    seconds = times_of_day(cells)[0]
    days = np.cumsum(np.diff(seconds, prepend=0) < -43200)
    times = pd.Timestamp(day) + pd.to_timedelta(seconds + 86400 * days, "s")
    return replace(table, frame=table.frame.assign(**{str(cells.name): times}))


def _described(table: Table, channels: list[Channel], file: File, portal: bool = False) -> Table:
    table = replace(table, units={each.header: each.unit for each in channels}, picked=True).stating(label="end")
    columns = {}
    for name, choices in _SENSORS.items():
        sensors = (each for choice in choices for each in channels if each.name == choice)
        if sensor := next((each for each in sensors if table.numeric(each.header).values.max() > -273), None):
            columns[sensor.header] = name, sensor.unit  # one that is not plugged in reads absolute zero
    outputs = _outputs(table, channels, file)
    amounts = outputs and (_CHANGE.search(outputs[0].header) or (outputs[0].name in _YIELD and _by_the_day(table)))
    if amounts and {"power", None}.isdisjoint(file.asked.columns.values()):  # a brightening week is no counter
        table = table.stating(counters={"power": False})
    if portal and (plant := _plant(table, outputs)):
        outputs, table = [plant], noting(table, f"{plant.header!r} is the sum of the others, and is read alone.")
    if portal and len(outputs) == 1 and outputs[0].unit == "kW" and not file.asked.units:  # a dull day's file is in W
        watts = {outputs[0].header: 1000 * table.numeric(outputs[0].header).values}
        table, outputs = replace(table, frame=table.frame.assign(**watts)), [outputs[0]._replace(unit="W")]
    if len(outputs) > 1:
        header, unit = f"{outputs[0].name.capitalize()} of {len(outputs)} inverters", outputs[0].unit
        table = replace(
            table, frame=table.frame.assign(**{header: _in_one_unit(table, outputs).sum(axis=1, skipna=False)})
        )
        devices = ", ".join(each.device[-1] if each.device else each.header for each in outputs)
        table = noting(table, f"The output of {devices} is added. For one alone, pass it as {argument('station')}.")
        outputs = [Channel(header, (), "", unit)]
    return table.naming(columns | {each.header: ("power", each.unit) for each in outputs})


def _by_the_day(table: Table) -> bool:
    return len({time for cell in table.frame.iloc[:3, 0] for time in re.findall(r"\d+:\d\d", str(cell))}) < 2


def _outputs(table: Table, channels: list[Channel], file: File) -> list[Channel]:
    """The best channel of output of each inverter that is wanted. For days that is an energy, and else a power."""
    order = [*_POWER[:3], *_YIELD, *_TOTAL, *_POWER[3:]] if _by_the_day(table) else [*_POWER, *_TOTAL, *_YIELD]
    usable = [each for each in channels if each.name in order and parse_unit(each.unit, "power")]
    usable = [each for each in usable if table.numeric(each.header).values.count()] or usable
    wanted = {str(each).strip().lower() for each in as_list(file.asked.station)}
    if missing := wanted - {name.lower() for each in usable for name in each.device}:
        devices = ", ".join(dict.fromkeys(each.device[-1] for each in usable if each.device)) or "none by name"
        raise InputError(f"It has no inverter {min(missing)!r}. It holds: {devices}.")
    if wanted:
        usable = [each for each in usable if wanted & {name.lower() for name in each.device}]
    else:
        usable = [each for each in usable if not any(map(_BATTERY.match, each.device))]
    # Inverters of two generations call their power Pac and GridMs.TotW.
    best = min((each.name for each in usable), key=order.index, default="")
    family = next((names for names in (_POWER[3:], _YIELD, _TOTAL) if best in names), [best])
    chosen = sorted((each for each in usable if each.name in family), key=lambda each: order.index(each.name))
    first = {each.device: each.name for each in reversed(chosen)}
    return [each for each in usable if each.name == first.get(each.device)]


def _in_one_unit(table: Table, outputs: list[Channel]) -> pd.DataFrame:
    units = [unit for each in outputs if (unit := parse_unit(each.unit, "power"))]
    scaled = zip(outputs, units, strict=True)
    return (
        pd.DataFrame({each.header: table.numeric(each.header).values * unit.factor for each, unit in scaled})
        / units[0].factor
    )


def _plant(table: Table, outputs: list[Channel]) -> Channel | None:
    """The portal may list the whole plant beside its inverters. It is their sum, to the rounding."""
    if len(outputs) < 2:
        return None
    values = _in_one_unit(table, outputs).fillna(0)
    misfit = (2 * values).sub(values.sum(axis=1), axis=0).abs().sum() / values.sum()
    return outputs[misfit.argmin()] if misfit.min() < (0.002 if len(outputs) > 2 else 1e-9) else None
