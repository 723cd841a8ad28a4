"""Davis WeatherLink. The console may be set to °F, mph and inches, and the file does not say."""

from dataclasses import replace

from solarlib.advice import argument
from solarlib.reading.tables.table import Table

_COLUMNS = {"Solar Rad.": ("ghi", "W/m2"), "Out Hum": ("relative_humidity", "%"), "Bar": ("pressure", "")}


def describe(table: Table) -> Table:
    column = argument("columns", {"Temp Out": "temp_air"})
    unit = argument("units", {"temp_air": "F"})
    note = (
        "It states no units, so temperature, wind and rain keep their own names. "
        f"To use one, pass both, like {column} and {unit}."
    )
    return replace(table, notes=(*table.notes, note)).naming(_COLUMNS).stating(label="end")
