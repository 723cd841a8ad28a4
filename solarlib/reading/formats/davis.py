"""Davis WeatherLink. The console may be set to °F, mph and inches, and the file does not say."""

from dataclasses import replace

from solarlib.reading.tables.table import Table

_COLUMNS = {"Solar Rad.": ("ghi", "W/m2"), "Out Hum": ("relative_humidity", "%"), "Bar": ("pressure", "")}
_NOTE = (
    "It states no units, so temperature, wind and rain keep their own names. "
    "To use one, pass both, like columns={'Temp Out': 'temp_air'} and units={'temp_air': 'F'}."
)


def describe(table: Table) -> Table:
    return replace(table, notes=(*table.notes, _NOTE)).naming(_COLUMNS).stating(label="end")
