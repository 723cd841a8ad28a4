"""Text exports of Davis WeatherLink."""

from solarlib.advice import argument
from solarlib.reading.formats.common import with_note
from solarlib.reading.tables.table import Table

_COLUMNS = {
    "Solar Rad.": ("ghi", "W/m2"),
    "Out Hum": ("relative_humidity", "%"),
    "Bar": ("pressure", ""),  # its unit is inferred from its values
}


def describe(table: Table) -> Table:
    """Name only the columns whose unit is certain. A console may be set to °F, mph and inches."""
    column = argument("columns", {"Temp Out": "temp_air"})
    unit = argument("units", {"temp_air": "F"})
    note = (
        "It states no units, so temperature, wind and rain keep their own names. "
        f"To use one, pass both, like {column} and {unit}."
    )
    return with_note(table, note).with_columns(_COLUMNS).with_options(label="end")
