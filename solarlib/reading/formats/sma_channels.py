"""Choose the plant's output and its weather sensors among the channels of an SMA export."""

import re
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list
from solarlib.reading.formats.common import with_columns, with_note
from solarlib.reading.notation.units import parse_unit
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table

ABSOLUTE_ZERO = -273  # What a sensor reads if it is not plugged in. [°C]
# A column is the whole plant's if it differs from the sum of the others by less than this share.
# With only one other, two like inverters could be that near. Rules of thumb.
MAX_ROUNDING_ERROR = 0.002
MAX_ERROR_IN_A_PAIR = 1e-9

# Channels by what they measure, in lower case and with the preferred one first.
_GENERATION = ["pv power generation", "pv generation", "pv-erzeugung"]  # in an energy balance
_POWER = ["power", "leistung", "pac", "gridms.totw"]
_DAILY_YIELD = ["day yield", "daily yield", "tagesertrag", "data logger object energy"]
_TOTAL_YIELD = ["total yield", "gesamtertrag", "e-total", "metering.totwhout"]
_SENSORS = {  # the Sunny SensorBox is mounted in the modules' plane
    "poa_global": ["intsolirr", "env.totinsol", "irradiation", "insolation", "einstrahlung"],
    "temp_air": [
        "tmpamb c",
        "env.tmpval",
        "ambient temperature",
        "außentemperatur",
        "umgebungstemperatur",
    ],
    "temp_module": ["tmpmdul c", "mdul.tmpval", "module temperature", "modultemperatur"],
    "wind_speed": ["windvel m/s", "env.horwspd", "wind speed", "windgeschwindigkeit"],
}
KNOWN_CHANNELS = set(_GENERATION).union(_POWER, _DAILY_YIELD, _TOTAL_YIELD, *_SENSORS.values())

_METER_CHANGE = re.compile("(Meter|Counter) change|Zähleränderung", re.IGNORECASE)
_BATTERY_INVERTER = re.compile(r"(SI|SBS|Sunny Island|Sunny Boy Storage)(?![A-Za-z])")


class Channel(NamedTuple):
    """One column of an export."""

    header: str
    device: tuple[str, ...]  # its name, type and serial number, as far as the file gives them
    name: str  # in lower case
    unit: str

    @property
    def is_battery(self) -> bool:
        """Whether the device is a battery inverter, whose output is not the PV plant's."""
        return any(map(_BATTERY_INVERTER.match, self.device))


def name_channels(table: Table, channels: list[Channel], asked: Options, portal: bool) -> Table:
    """Name the sensors' columns, and make ``power`` of the inverters' output.

    Parameters
    ----------
    table : With its timestamps in the first column.
    channels : Its other columns.
    asked : The user's arguments. ``station`` picks inverters, and by default all are added up.
    portal : Whether the file is from Sunny Portal.
    """
    units = {channel.header: channel.unit for channel in channels}
    table = replace(table, units=units, picked=True).with_options(label="end")
    columns = _sensor_columns(table, channels)
    outputs = _output_channels(table, channels, asked)
    if not outputs:
        return table.with_columns(columns)

    user_chose_columns = "power" in asked.columns.values() or None in asked.columns.values()
    if _is_energy_per_interval(table, outputs[0]) and not user_chose_columns:
        table = table.with_options(counters={"power": False})  # a brightening week is no counter
    if portal and (plant := _whole_plant_channel(table, outputs)):
        table = with_note(table, f"{plant.header!r} is the sum of the others, and is read alone.")
        outputs = [plant]

    output = outputs[0]
    if len(outputs) > 1:
        table, output = _add_up_inverters(table, outputs)
    elif portal and output.unit == "kW" and not asked.units:
        # The portal writes a dull day's file in W, and files that are read together need one unit.
        table = with_columns(table, {output.header: 1000 * table.numeric(output.header).values})
        output = output._replace(unit="W")
    return table.with_columns(columns | {output.header: ("power", output.unit)})


def _sensor_columns(table: Table, channels: list[Channel]) -> dict[str, tuple[str, str]]:
    """By header, the column and the unit of the first working sensor of each kind."""
    columns = {}
    for name, choices in _SENSORS.items():
        sensors = [channel for choice in choices for channel in channels if channel.name == choice]
        for sensor in sensors:
            if table.numeric(sensor.header).values.max() > ABSOLUTE_ZERO:
                columns[sensor.header] = (name, sensor.unit)
                break
    return columns


def _has_daily_rows(table: Table) -> bool:
    """Whether the first rows are whole days: they show one time of day, or none."""
    first_cells = map(str, table.frame.iloc[:3, 0])
    return len({time for cell in first_cells for time in re.findall(r"\d+:\d\d", cell)}) < 2


def _is_energy_per_interval(table: Table, output: Channel) -> bool:
    """Whether a channel is known to hold each row's own energy, and no running total."""
    if _METER_CHANGE.search(output.header):
        return True
    return output.name in _DAILY_YIELD and _has_daily_rows(table)


def _output_channels(table: Table, channels: list[Channel], asked: Options) -> list[Channel]:
    """The best output channel of each wanted inverter: an energy for days, else a power."""
    if _has_daily_rows(table):
        preference = [*_GENERATION, *_DAILY_YIELD, *_TOTAL_YIELD, *_POWER]
    else:
        preference = [*_GENERATION, *_POWER, *_TOTAL_YIELD, *_DAILY_YIELD]
    outputs = [channel for channel in channels if channel.name in preference]
    outputs = [channel for channel in outputs if parse_unit(channel.unit, "power")]
    with_values = [channel for channel in outputs if table.numeric(channel.header).values.count()]
    outputs = _of_wanted_inverters(with_values or outputs, asked)

    # All must give one kind of channel, but not one name: Pac is GridMs.TotW on another generation.
    best = min((channel.name for channel in outputs), key=preference.index, default="")
    kinds = (_POWER, _DAILY_YIELD, _TOTAL_YIELD)
    synonyms = next((names for names in kinds if best in names), [best])
    best_of_device: dict[tuple[str, ...], str] = {}
    for name in synonyms:
        for channel in outputs:
            if channel.name == name:
                best_of_device.setdefault(channel.device, name)
    return [channel for channel in outputs if channel.name == best_of_device.get(channel.device)]


def _of_wanted_inverters(channels: list[Channel], asked: Options) -> list[Channel]:
    """The channels of the inverters that ``station`` names, or of all but battery inverters."""
    wanted = {str(station).strip().lower() for station in as_list(asked.station)}
    if not wanted:
        return [channel for channel in channels if not channel.is_battery]
    if unknown := wanted - {name.lower() for channel in channels for name in channel.device}:
        devices = dict.fromkeys(channel.device[-1] for channel in channels if channel.device)
        listing = ", ".join(devices) or "none by name"
        raise InputError(f"It has no inverter {min(unknown)!r}. It holds: {listing}.")
    return [channel for channel in channels if wanted & set(map(str.lower, channel.device))]


def _in_first_unit(table: Table, outputs: list[Channel]) -> pd.DataFrame:
    """The values of those channels, all in the unit of the first."""
    factors = [unit.factor for output in outputs if (unit := parse_unit(output.unit, "power"))]
    converted = {
        output.header: table.numeric(output.header).values * factor
        for output, factor in zip(outputs, factors, strict=True)
    }
    return pd.DataFrame(converted) / factors[0]


def _whole_plant_channel(table: Table, outputs: list[Channel]) -> Channel | None:
    """The channel that is the sum of the others, if any. The portal may list the whole plant."""
    if len(outputs) < 2:
        return None
    values = _in_first_unit(table, outputs).fillna(0)
    excess_over_others = (2 * values).sub(values.sum(axis=1), axis=0)
    error = excess_over_others.abs().sum() / values.sum()
    max_error = MAX_ROUNDING_ERROR if len(outputs) > 2 else MAX_ERROR_IN_A_PAIR
    return outputs[error.argmin()] if error.min() < max_error else None


def _add_up_inverters(table: Table, outputs: list[Channel]) -> tuple[Table, Channel]:
    """Add a column with the inverters' sum, which is missing wherever one of them is."""
    header = f"{outputs[0].name.capitalize()} of {len(outputs)} inverters"
    total = _in_first_unit(table, outputs).sum(axis=1, skipna=False)
    devices = ", ".join(output.device[-1] if output.device else output.header for output in outputs)
    note = f"The output of {devices} is added. For one alone, pass it as {argument('station')}."
    table = with_note(with_columns(table, {header: total}), note)
    return table, Channel(header, device=(), name="", unit=outputs[0].unit)
