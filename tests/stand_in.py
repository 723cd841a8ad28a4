"""A stand-in for Open-Meteo, NASA POWER and PVGIS on loopback. Its replies are synthetic, in the real ones' shapes."""

import json
import re
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
from pvlib import irradiance, solarposition

HOUR, DAY = pd.Timedelta("1h"), pd.Timedelta("1D")
URLS = ("SOLARLIB_OPEN_METEO_URL", "SOLARLIB_NASA_POWER_URL", "SOLARLIB_PVGIS_URL")
ELEVATION = 250.0
MODELS = {"best_match", "ecmwf_ifs", "ecmwf_ifs025", "icon_seamless", "gfs_seamless", "era5"}
MODELS |= {"dwd_icon_seamless", "ncep_gfs_seamless"}
OPEN_METEO = {  # the column, the unit, the factor to it, and whether it is of the hour before the stamp
    "shortwave_radiation": ("ghi", "W/m²", 1, True),
    "direct_normal_irradiance": ("dni", "W/m²", 1, True),
    "diffuse_radiation": ("dhi", "W/m²", 1, True),
    "precipitation": ("precipitation", "mm", 1, True),
    "snowfall": ("snowfall", "cm", 1, True),
    "temperature_2m": ("temp_air", "°C", 1, False),
    "relative_humidity_2m": ("relative_humidity", "%", 1, False),
    "surface_pressure": ("pressure", "hPa", 0.01, False),
    "wind_speed_10m": ("wind_speed", "km/h", 3.6, False),
    "cloud_cover": ("cloud_cover", "%", 12.5, False),
    "snow_depth": ("snow_depth", "m", 1, False),
}
POWER = {
    "ALLSKY_SFC_SW_DWN": ("ghi", "Wh/m^2", 1),
    "ALLSKY_SFC_SW_DNI": ("dni", "Wh/m^2", 1),
    "ALLSKY_SFC_SW_DIFF": ("dhi", "Wh/m^2", 1),
    "T2M": ("temp_air", "C", 1),
    "RH2M": ("relative_humidity", "%", 1),
    "PS": ("pressure", "kPa", 0.001),
    "WS10M": ("wind_speed", "m/s", 1),
    "PRECTOTCORR": ("precipitation", "mm/day", 24),
}


def _days(times):
    return pd.DatetimeIndex(times).as_unit("s").asi8 / 86400


def _noise(days, seed):
    """Smooth, from -1 to 1, and the same for the same time."""
    knots = np.random.default_rng(seed).uniform(-1, 1, 10_007)
    return np.interp(days, np.arange(len(knots)), knots, period=len(knots))


def cloudiness(times, lead=0):
    """From 0, clear, to 1, overcast, anywhere on earth. With a lead in days, as it was forecast."""
    days = _days(times)
    error = (0.1 + 0.05 * lead) * _noise(3 * days, 10 + lead) if lead else 0
    return np.clip(0.45 + 0.6 * _noise(days, 0) + 0.2 * _noise(6 * days, 1) + error, 0, 1)


def instants(times, latitude, longitude, lead=0):
    """The weather at those instants, in a station's units: Meinel's clear beam, dimmed by the cloud."""
    times = pd.DatetimeIndex(times).tz_convert("UTC")
    days, day, cloud = _days(times), times.day_of_year.to_numpy(), cloudiness(times, lead)
    angle = np.radians(360 * (days % 1 - 0.5) + longitude + solarposition.equation_of_time_spencer71(day) / 4)
    declination = solarposition.declination_spencer71(day - 0.5 + days % 1)
    height = np.cos(solarposition.solar_zenith_analytical(np.radians(latitude), angle, declination)).clip(0)
    clear = irradiance.get_extra_radiation(day) * 0.72 ** (np.maximum(height, 1e-3) ** -0.678) * (height > 0)
    dni, dhi = clear * (1 - cloud) ** 1.5, height * (110 + 520 * cloud * (1 - 0.8 * cloud))
    season = -np.cos(2 * np.pi * (day - 20) / 365) * latitude / 5
    columns = {
        "ghi": dni * height + dhi,
        "dni": dni,
        "dhi": dhi,
        "temp_air": 28 - 0.35 * abs(latitude) + season + 4 * np.cos(angle - 0.6) + 3 * _noise(days, 2),
        "relative_humidity": 55 + 30 * cloud - 10 * np.cos(angle - 0.6),
        "pressure": 98_400 + 1200 * _noise(days / 2, 3),
        "wind_speed": 4 + 2.5 * _noise(2 * days, 4) + 0.5 * np.cos(angle),
        "cloud_cover": 8 * cloud,
        "precipitation": 10 * (cloud - 0.9).clip(0),
        "solar_elevation": np.degrees(np.arcsin(height)),
    }
    return pd.DataFrame(columns, times)


def sky(starts, latitude, longitude, step="1h", lead=0):
    """The mean weather of the intervals that start then. With no lead, it is what really happens."""
    starts = pd.DatetimeIndex(starts)
    parts = [instants(starts + pd.Timedelta(step) * (n + 0.5) / 4, latitude, longitude, lead) for n in range(4)]
    return pd.DataFrame(np.mean(parts, axis=0), starts, parts[0].columns)


class Request(NamedTuple):
    path: str
    query: dict
    key: str | None


class Refusal(Exception):
    pass


def _require(holds, reason):
    if not holds:
        raise Refusal(reason)


def _place(query, latitude, longitude, others):
    _require(not (extra := query.keys() - {latitude, longitude, *others.split()}), f"Unknown parameters {extra}")
    place = float(query[latitude]), float(query[longitude])
    _require(abs(place[0]) <= 90 and abs(place[1]) <= 180, "Latitude must be in range of -90 to 90°")
    return place


def _listed(values, missing=None):
    return [missing if value != value else value for value in np.round(np.asarray(values, float), 2).tolist()]


class StandIn:
    """The server.

    Attributes
    ----------
    requests : Every request so far.
    ahead : How far its clock is ahead of the real one. The ``services`` fixture keeps the clients' clock with it.
    key : The API key that Open-Meteo asks for, if any.
    edit : A function that may change each table of weather before it is served, to plant snow or holes.
    """

    cloudiness, sky = staticmethod(cloudiness), staticmethod(sky)

    def __init__(self):
        self.requests, self.ahead, self.key, self.edit = [], pd.Timedelta(0), None, lambda table: table
        self._faults, self._always, self._closed = [], None, threading.Event()
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                with suppress(ConnectionError):
                    stand_in._serve(self)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()

    def now(self):
        return (pd.Timestamp.now("UTC") + self.ahead).floor("s")

    def travel(self, to):
        """Set the clock to a moment, or move it on by a Timedelta."""
        self.ahead += to if isinstance(to, pd.Timedelta) else pd.to_datetime(to, utc=True) - self.now()

    def fail(self, fault, times=None, after=0, reason=None):
        """After that many good replies, fail that many times, or until :meth:`recover`.

        The fault is a status, or "hang", "trickle", "cut", "stream", "nan" or "nulls".
        """
        self._faults = [None] * after + [(fault, reason)] * (times or 0)
        self._always = None if times else (fault, reason)

    def recover(self):
        self._faults, self._always = [], None

    def _serve(self, handler):
        url = urlsplit(handler.path)
        request = Request(url.path, dict(parse_qsl(url.query)), handler.headers.get("X-Api-Key"))
        self.requests.append(request)
        fault, reason = (self._faults.pop(0) if self._faults else self._always) or (None, None)
        if fault == "hang":
            self._closed.wait(120)
            return
        status, content = self._answer(request, fault, reason)
        body = json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode()
        if fault == "stream":
            body = body[: len(body) // 2] + b"Unexpected error while streaming data: timeoutReached"
        if fault == "nan":
            body = re.sub(rb'"latitude":[-\d.]+', b'"latitude":-nan', body)
        handler.send_response(status)
        handler.send_header("Content-Type", "application/json; charset=utf-8")
        handler.send_header("Content-Length", str(len(body)))
        handler.end_headers()
        while fault == "trickle" and not self._closed.wait(0.02):
            handler.wfile.write(b" ")
        handler.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def _answer(self, request, fault, reason):
        open_meteo = self._open_meteo, 400, lambda said, _: {"error": True, "reason": said}
        routes = {
            "/v1/forecast": open_meteo,
            "/v1/archive": open_meteo,
            "/api/temporal/hourly/point": (self._power, 422, lambda said, _: {"header": "Failed", "messages": [said]}),
            "/api/v5_3/seriescalc": (self._pvgis, 400, lambda said, status: {"message": said, "status": status}),
        }
        if request.path not in routes:
            return 404, {"error": True, "reason": "Not Found"}
        answer, bad, error = routes[request.path]
        if isinstance(fault, int):
            usual = "Too many concurrent requests" if fault == 429 else "Something went wrong"
            return fault, error(reason or usual, fault)
        try:
            return 200, answer(request, np.nan if fault == "nulls" else 1.0)
        except (Refusal, KeyError, ValueError) as refusal:
            return bad, error(str(refusal), bad)

    def _table(self, table):
        return self.edit(table.assign(snowfall=0.0, snow_depth=0.0))

    def _open_meteo(self, request, blank):
        query, today = request.query, self.now().normalize()
        place = _place(query, "latitude", "longitude", "hourly start_date end_date models timezone wind_speed_unit")
        _require(request.key == self.key, f"The supplied API key {request.key} is invalid")
        _require(query.get("timezone", "GMT") == "GMT", "The stand-in keeps GMT")
        _require(query.get("models", "best_match") in MODELS, f"Cannot initialize a model from {query.get('models')}")
        first, last = (pd.to_datetime(query[key], format="%Y-%m-%d", utc=True) for key in ("start_date", "end_date"))
        archive, previous = request.path == "/v1/archive", "_previous_day" in query["hourly"]
        low = pd.Timestamp("1940" if archive else "2016", tz="UTC") if archive or previous else today - 92 * DAY
        high = today if archive else today + 15 * DAY
        _require(low <= first <= last <= high, f"Parameter 'start_date' is out of allowed range from {low} to {high}")
        stamps = pd.date_range(first, last + 23 * HOUR, freq="h")
        units, hourly, tables = {"time": "iso8601"}, {"time": list(stamps.strftime("%Y-%m-%dT%H:%M"))}, {}
        for name in query["hourly"].split(","):
            variable, _, days = name.partition("_previous_day")
            _require(variable in OPEN_METEO and days in ("", *"1234567"), f"Cannot initialize a variable from {name}")
            _require(not days or not (archive or variable == "snow_depth"), f"Cannot initialize a variable from {name}")
            column, unit, factor, of_the_hour = OPEN_METEO[variable]
            if unit == "km/h" and query.get("wind_speed_unit") == "ms":
                unit, factor = "m/s", 1
            lead = 0 if archive else int(days or 1)
            if (lead, of_the_hour) not in tables:
                table = sky(stamps - HOUR, *place, lead=lead) if of_the_hour else instants(stamps, *place, lead)
                tables[lead, of_the_hour] = self._table(table)
            held = stamps < today - 5 * DAY if archive else (stamps.year >= 2024) | (not days)
            hourly[name] = _listed(np.where(held, tables[lead, of_the_hour][column] * factor * blank, np.nan))
            units[name] = unit
        head = {"latitude": round(place[0], 1), "longitude": round(place[1], 1), "generationtime_ms": 0.5}
        head |= {"utc_offset_seconds": 0, "timezone": "GMT", "timezone_abbreviation": "GMT", "elevation": ELEVATION}
        return {**head, "hourly_units": units, "hourly": hourly}

    def _power(self, request, blank):
        query, standard = request.query, request.query.get("time-standard", "LST")
        place = _place(query, "latitude", "longitude", "start end parameters community format time-standard")
        first, last = (pd.to_datetime(query[key], format="%Y%m%d", utc=True) for key in ("start", "end"))
        _require(query["community"] == "RE" and query["format"] == "JSON", "The community or format is not valid")
        _require(first.year >= 2001 and first <= last <= min(self.now(), first + 5 * 366 * DAY), "Dates out of range")
        stamps, names = pd.date_range(first, last + 23 * HOUR, freq="h"), query["parameters"].split(",")
        table = self._table(sky(stamps - HOUR * {"UTC": 0, "LST": round(place[1] / 15)}[standard], *place))
        keys, values = list(stamps.strftime("%Y%m%d%H")), {}
        for name in names:
            column, _, factor = POWER[name]
            held = stamps < self.now() - DAY * (100 if "SW" in name else 4)
            values[name] = dict(zip(keys, _listed(table[column].where(held) * factor * blank, -999), strict=True))
        return {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [place[1], place[0], ELEVATION]},
            "properties": {"parameter": values},
            "header": {"api": {"version": "v2.8.0"}, "fill_value": -999, "time_standard": standard},
            "messages": [],
            "parameters": {name: {"units": POWER[name][1]} for name in names},
        }

    def _pvgis(self, request, blank):
        query = request.query
        place = _place(query, "lat", "lon", "startyear endyear angle components outputformat")
        first, last = int(query["startyear"]), int(query["endyear"])
        _require(2005 <= first <= last <= 2023, "startyear: Incorrect value. Please, enter an integer in 2005 to 2023")
        _require((query["outputformat"], query["angle"], query["components"]) == ("json", "0", "1"), "Not served here")
        _require(abs(place[0]) < 75, "Location out of the spatial coverage of PVGIS 5")
        stamps = pd.date_range(f"{first}-01-01 00:10", f"{last}-12-31 23:10", freq="h", tz="UTC")
        table = self._table(instants(stamps, *place)) * blank
        columns = {"Gb(i)": table["ghi"] - table["dhi"], "Gd(i)": table["dhi"], "Gr(i)": 0 * table["dhi"]}
        columns |= {"H_sun": table["solar_elevation"], "T2m": table["temp_air"], "WS10m": table["wind_speed"]}
        rows = zip(stamps.strftime("%Y%m%d:%H%M"), *map(_listed, columns.values()), strict=True)
        return {
            "inputs": {
                "location": {"latitude": place[0], "longitude": place[1], "elevation": ELEVATION},
                "meteo_data": {"radiation_db": "PVGIS-SARAH3", "meteo_db": "ERA5"},
            },
            "outputs": {"hourly": [dict(zip(["time", *columns], row, strict=True), Int=0.0) for row in rows]},
            "meta": {},
        }
