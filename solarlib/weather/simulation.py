"""Made-up runs, to try the machinery where there are no real ones."""

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.station import Station
from solarlib.weather.runs import Runs

NOTE = "These runs are simulated from the measurements themselves. Scores on them say nothing of any real forecast."


def simulate(station: Station, days: int = 2, seed: int = 0) -> Runs:
    """A simulated run each midnight, made by spoiling the station's own ``ghi`` in the ways that a service does.

    The clouds come up to a few hours early or late, the sky is too bright, and an error that lasts for hours
    grows with the lead. Each run holds some of the truth of the days after it, so it is for demonstration only.
    """
    from scipy.signal import lfilter

    station["ghi"]  # raises if there is none
    record = station.resample(HOUR) if station.step < HOUR else station
    if DAY % record.step:
        raise InputError(f"Runs can be simulated for steps of up to a day, and {station.name}'s are longer.")
    per_day, rng = DAY // record.step, np.random.default_rng(as_integer("seed", seed, 0))
    first, leads = record.data.index[0], np.arange(as_integer("days", days, 1, 16) * per_day)
    times = pd.date_range(first, periods=len(record.data) + len(leads) + 1, freq=record.step)
    padded = record.with_data(record.data.reindex(times))
    issues = np.flatnonzero((times - times.normalize() < record.step) & (times <= record.data.index[-1] + record.step))
    targets = issues[:, None] + leads

    index = padded.clear_sky_index(model="ineichen").clip(0, 1.1)
    index = index.interpolate(limit=per_day, limit_area="inside").fillna(index.mean()).to_numpy()
    mistimed = rng.normal(0, 1.5 * (HOUR / record.step), (len(issues), 1)).round().astype(int)
    memory = np.exp(-record.step / (4 * HOUR))
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=targets.shape))
    size = (0.2 if per_day > 1 else 0.12) * (1 + 0.25 * leads / per_day)
    spoilt = np.clip(index[(targets + mistimed).clip(0, len(times) - 1)] + 0.08 + size * noise, 0.05, 1.02)
    columns = {"ghi": spoilt * padded.clear_sky("ineichen").to_numpy()[targets]}
    if "temp_air" in record.data and record.data["temp_air"].count():
        air = padded.data["temp_air"].ffill().to_numpy()[targets]
        columns["temp_air"] = air + rng.normal(0.5, 1.5, (len(issues), 1)) + 4 * size * noise

    starts = times.tz_localize(None).tz_localize("UTC") if per_day == 1 else times.tz_convert("UTC")
    stamps = {"issue_time": times[issues].tz_convert("UTC").repeat(len(leads)), "time": starts[targets.ravel()]}
    data = pd.DataFrame(stamps | {name: values.ravel().round(1) for name, values in columns.items()})
    return Runs(data, record.step, "simulated weather", (NOTE,), simulated=True)
