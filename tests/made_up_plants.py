"""Simulated 5 kW plants, made with pvlib alone, and the faults that are planted in them."""

import numpy as np
import pandas as pd
import pvlib

import solarlib as sl
from tests.made_up import ar1

# Latitude, longitude, zone, and the first day of two cold months and of two warm ones.
PLACES = {
    "Freiburg": (48.0, 8.0, "Europe/Berlin", "2023-01-03", "2023-05-10"),
    "Denver": (39.7, -105.0, "America/Denver", "2022-12-10", "2023-07-20"),
    "Dunedin": (-45.9, 170.5, "Pacific/Auckland", "2023-06-10", "2023-11-01"),
    "Nairobi": (-1.3, 36.8, "Africa/Nairobi", None, "2023-05-01"),
    "Oslo": (59.9, 10.7, "Europe/Oslo", "2023-01-20", "2023-05-20"),
}


def simulated(place, step, days=60, cold=False, tilt=30, azimuth=None, cloud=1.0, seed=0):
    """Mean power of each interval, on the place's own clock. [W]"""
    latitude, longitude, zone, winter, summer = PLACES[place]
    fine = min(pd.Timedelta(step), pd.Timedelta("15min"))
    per_day = pd.Timedelta("1D") // fine
    times = pd.date_range(winter if cold else summer, periods=days * per_day, freq=fine, tz=zone)
    sun = pvlib.solarposition.ephemeris(times + fine / 2, latitude, longitude).set_axis(times)
    by_day = np.clip(0.25 + 0.3 * ar1(days, 0.3, seed), 0, 0.8).repeat(per_day)
    passing = 1 + 0.4 * ar1(len(times), np.exp(-fine / pd.Timedelta("1h")), seed + 1)
    ghi = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"] * (1 - cloud * np.clip(by_day * passing, 0, 0.92))
    parts = pvlib.irradiance.erbs(ghi, sun["zenith"], times)
    facing = 180 * (latitude > 0) if azimuth is None else azimuth
    light = pvlib.irradiance.get_total_irradiance(
        tilt, facing, sun["zenith"], sun["azimuth"], parts["dni"], ghi, parts["dhi"]
    )
    return (4.5 * light["poa_global"]).resample(step).mean().round().rename("power")


def read(power, place, **options):
    latitude, longitude, *_ = PLACES[place]
    return sl.read(power, **{"latitude": latitude, "longitude": longitude, **options})


def day_of(power):
    return (power.index.tz_localize(None) - power.index[0].tz_localize(None)).days.to_numpy()


def planted(kind, power):
    """The record with that fault, and which intervals it touches."""
    day, hour = day_of(power), power.index.hour
    week, load = (day >= 20) & (day < 26), round(0.15 * power.max())
    where, faulty = {
        "snow": (week, 0.03 * power),
        "outage": (week, 0 * power),
        "curtailment": ((day % 5 == 0) & (hour >= 11) & (hour < 16), power.clip(upper=load)),
        "battery": (hour >= 19, power + load),
        "clipping": (day >= 0, power.clip(upper=round(0.75 * power.max()))),
        "capacity": (day < 30, power / 2),
    }[kind]
    return power.mask(where, faulty), where & (faulty != power)
