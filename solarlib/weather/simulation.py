"""Simulated NWP runs, to try post-processing where there are no real ones."""

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.station import Station
from solarlib.weather.runs import Runs

NOTE = "These runs are simulated from the measurements themselves. Scores on them say nothing of any real forecast."
MAX_DAYS = 16

# The planted errors. All are rules of thumb, and those of ghi are in the clear-sky index.
TIMING_ERROR = 1.5  # the standard deviation of a run's shift in time [h]
INDEX_BIAS = 0.08
INDEX_ERROR = 0.2  # the standard deviation of the noise at lead time zero
DAILY_INDEX_ERROR = 0.12  # the same, for daily values
ERROR_GROWTH = 0.25  # [fraction per day of lead time]
ERROR_TIME_SCALE = 4 * HOUR  # over which the noise's autocorrelation falls to 1/e
MAX_MEASURED_INDEX = 1.1
MIN_FORECAST_INDEX = 0.05
MAX_FORECAST_INDEX = 1.02
TEMPERATURE_BIAS = 0.5  # [°C]
TEMPERATURE_ERROR = 1.5  # the standard deviation of a run's offset [°C]
TEMPERATURE_PER_INDEX = 4  # a forecast that is too sunny is too warm [°C]


def simulate(station: Station, days: int = 2, seed: int = 0) -> Runs:
    """Simulate an NWP run each midnight, by adding typical errors to the station's measurements.

    The clouds come up to a few hours early or late, the sky is too bright, and an autocorrelated
    error grows with the lead time. Each run is made from the measurements of the days after it,
    which is leakage, so it is for demonstration only.

    Parameters
    ----------
    station : It must have ``ghi``, in steps of up to a day.
    days : How far ahead each run reaches. At most 16. [days]
    seed : Of the random errors.

    Returns
    -------
    :class:`Runs` of ``ghi``, and of ``temp_air`` if that is measured. They are hourly, or have the
    station's step if it is longer.

    Examples
    --------
    >>> import solarlib as sl
    >>> station = sl.read("greensboro").between("1990-06-01", "1990-06-08")
    >>> runs = sl.weather.simulate(station, days=2)
    >>> runs.columns, runs.simulated
    (['ghi', 'temp_air'], True)
    >>> len(runs.as_of("1990-06-01 12:00"))  # the hours of the first run
    48
    """
    station["ghi"]  # raises if there is none
    record = station.resample(HOUR) if station.step < HOUR else station
    step = record.step
    if DAY % step:
        raise InputError(
            f"Runs can be simulated for steps of up to a day, and {station.name}'s are longer.",
        )
    steps_per_day = DAY // step
    rng = np.random.default_rng(as_integer("seed", seed, 0))
    leads = np.arange(as_integer("days", days, 1, MAX_DAYS) * steps_per_day)

    # The last runs reach past the record's end.
    measured_times = record.data.index
    padded_length = len(measured_times) + len(leads) + 1
    times = pd.date_range(measured_times[0], periods=padded_length, freq=step)
    padded = record.with_data(record.data.reindex(times))
    starts_a_day = times - times.normalize() < step
    issue_rows = np.flatnonzero(starts_a_day & (times <= measured_times[-1] + step))
    target_rows = issue_rows[:, None] + leads

    forecasts = _forecasts_with_errors(padded, target_rows, leads, rng)
    # A daily row keeps its date.
    starts = times.tz_localize(None).tz_localize("UTC") if step == DAY else times.tz_convert("UTC")
    columns = {
        "issue_time": times[issue_rows].tz_convert("UTC").repeat(len(leads)),
        "time": starts[target_rows.ravel()],
        **{name: values.ravel().round(1) for name, values in forecasts.items()},
    }
    return Runs(pd.DataFrame(columns), step, "simulated weather", (NOTE,), simulated=True)


def _forecasts_with_errors(
    station: Station, target_rows: np.ndarray, leads: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each column's forecasts of those rows, with a row for each run and a column for each lead."""
    from scipy.signal import lfilter

    step = station.step
    steps_per_day = DAY // step
    one_per_run = (len(target_rows), 1)
    measured = station.clear_sky_index(model="ineichen").clip(0, MAX_MEASURED_INDEX)
    bridged = measured.interpolate(limit=steps_per_day, limit_area="inside")
    true_index = bridged.fillna(measured.mean()).to_numpy()

    shift = rng.normal(0, TIMING_ERROR * (HOUR / step), one_per_run).round().astype(int)
    shifted_index = true_index[(target_rows + shift).clip(0, len(true_index) - 1)]

    rho = np.exp(-step / ERROR_TIME_SCALE)  # of AR(1) noise with unit variance
    noise = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=target_rows.shape))
    initial_error = INDEX_ERROR if step < DAY else DAILY_INDEX_ERROR
    error_scale = initial_error * (1 + ERROR_GROWTH * leads / steps_per_day)

    index = shifted_index + INDEX_BIAS + error_scale * noise
    index = np.clip(index, MIN_FORECAST_INDEX, MAX_FORECAST_INDEX)
    forecasts = {"ghi": index * station.clear_sky("ineichen").to_numpy()[target_rows]}
    if "temp_air" in station.data and station.data["temp_air"].count():
        temp_air = station.data["temp_air"].ffill().to_numpy()[target_rows]
        offset = rng.normal(TEMPERATURE_BIAS, TEMPERATURE_ERROR, one_per_run)
        forecasts["temp_air"] = temp_air + offset + TEMPERATURE_PER_INDEX * error_scale * noise
    return forecasts
