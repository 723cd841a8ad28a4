"""Open-Meteo. Its stamps keep one offset all year, and radiation is the mean of the interval before."""

from solarlib.reading.formats.common import first_of
from solarlib.reading.notation.naming import without_brackets
from solarlib.reading.tables.table import Table

_HEADERS = {
    "ghi": ["shortwave_radiation", "shortwave_radiation_sum"],
    "dni": ["direct_normal_irradiance"],
    "dhi": ["diffuse_radiation"],
    "poa_global": ["global_tilted_irradiance"],
    "temp_air": ["temperature_2m", "temperature_2m_mean"],
    "temp_air_min": ["temperature_2m_min"],
    "temp_air_max": ["temperature_2m_max"],
    "relative_humidity": ["relative_humidity_2m", "relative_humidity_2m_mean", "relativehumidity_2m"],
    "wind_speed": ["wind_speed_10m", "wind_speed_10m_mean", "windspeed_10m"],
    "wind_gust": ["wind_gusts_10m", "wind_gusts_10m_max"],
    "wind_direction": ["wind_direction_10m", "wind_direction_10m_dominant"],
    "pressure": ["surface_pressure", "surface_pressure_mean", "pressure_msl", "pressure_msl_mean"],
    "cloud_cover": ["cloud_cover", "cloud_cover_mean", "cloudcover"],
    "sunshine_duration": ["sunshine_duration"],
    "precipitation": ["precipitation", "precipitation_sum"],
}


def describe(table: Table) -> Table:
    lines = table.preamble.replace(",", ".").split("\n")
    at = next(n for n, line in enumerate(lines) if "utc_offset_seconds" in line)
    head = dict(zip(*map(str.split, lines[at : at + 2]), strict=False))
    site = {key: float(head[key]) for key in ("latitude", "longitude")} | {"altitude": float(head["elevation"])}
    table = table.stating(**site, timezone=float(head["utc_offset_seconds"]) / 3600, label="end")
    return first_of(table, _HEADERS, lambda header: without_brackets(header)[1])
