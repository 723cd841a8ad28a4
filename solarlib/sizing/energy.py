"""What a plant of a given size makes of an irradiance forecast."""

import re

import numpy as np
import pandas as pd
from scipy.special import softmax

from solarlib.errors import InputError, as_number, as_positive
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.plant import DEFAULT_TEMP_AIR
from solarlib.solar.pv import cell_temperature, pv_output
from solarlib.solar.transposition import components, in_plane
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station

SKIES = 15
WARMER_BY_DAY = 3.0  # the air of the sunny hours, over the day's mean [K]


def plant_energy(
    station: Station,
    forecasts: pd.DataFrame,
    target: str,
    rating_kw: float,
    tilt: float | None = None,
    azimuth: float | None = None,
    losses: float = 0.14,
) -> pd.DataFrame:
    """AC energy in each step, for each column of forecasts of ``ghi``. [kWh]

    The plane is by default the station's, or else faces the equator at the latitude's tilt. The air is taken to
    stay as warm as in the station's last week, and far from then to be as the month usually is.

    A quantile (a column like ``q0.1``, or ``low`` and ``high`` for 0.1 and 0.9) is one sky. Any other column is an
    expected value: a mix of bright and dull skies, of which a tilted plane makes more than of their mean. So its
    energy is the mean over such a mix, from the station's own record.
    """
    if target != "ghi":
        raise InputError(f"A plant's energy is worked out from a forecast of ghi, and the target is {target}.")
    site, step = station.site, station.step
    kwh = as_positive("plant_kw", rating_kw) * (1 - as_number("losses", losses, 0, 1)) * (step / HOUR)
    tilt, azimuth = site.plane(tilt, azimuth)
    air = _air(station, forecasts.index) + WARMER_BY_DAY * (step >= DAY)

    def share(ghi: pd.Series) -> pd.Series:
        if step > HOUR:
            poa = Hours(station.with_data({"ghi": ghi})).plane(tilt, azimuth)
        else:
            sun = Sun.at_middle(ghi.index, step, site)
            poa = pd.Series(in_plane(sun, tilt, azimuth, **components(sun, ghi))["global"], ghi.index)  # type: ignore[arg-type]
        output = pv_output(poa, cell_temperature(poa, air.reindex(poa.index, method="ffill")))
        return output.resample(step, origin="start").mean().reindex(ghi.index)

    levels = {name: level for name in forecasts if (level := _level(str(name)))}

    def expected(ghi: pd.Series) -> pd.Series:
        if ghi.name in levels:
            return share(ghi)
        skies, odds = _mix(station, ghi, forecasts[list(levels)].set_axis(list(levels.values()), axis=1))
        return sum(share(pd.Series(sky, ghi.index)) * odd for sky, odd in zip(skies.T, odds.T, strict=True))

    return forecasts.apply(expected) * kwh


def _level(name: str) -> float | None:
    return float(name[1:]) if re.fullmatch(r"q0\.\d+", name) else {"low": 0.1, "high": 0.9}.get(name)


def _air(station: Station, times: pd.DatetimeIndex) -> pd.Series:
    air = station.data.get("temp_air", pd.Series()).dropna()
    if air.empty:
        return pd.Series(DEFAULT_TEMP_AIR, times)
    usual = air.groupby(air.index.month).mean().reindex(times.month).set_axis(times)
    return usual.where(abs(times - air.index[-1]) > 10 * DAY).fillna(air.tail(max(7 * DAY // station.step, 1)).mean())


def _mix(station: Station, mean: pd.Series, quantiles: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """For each step, a row of skies and a row of their odds, which have that mean. [W/m²]

    The skies are those that the record had under a like sun. Their odds are the most even that give the mean, and
    they are then drawn together as far as the forecast is sure of itself.
    """
    clear = clear_sky(mean.index, station.step, station.site).to_numpy()
    record = pd.DataFrame({"clear": station.clear_sky(), "index": station.clear_sky_index()}).dropna()
    if len(record) < 20 or np.allclose(mean, station["ghi"].reindex(mean.index)):  # a measurement is one sky
        return mean.to_numpy()[:, None], np.ones((len(mean), 1))
    bands = record.groupby(pd.qcut(record["clear"].rank(method="first"), min(len(record) // 30 + 1, 24)), observed=True)
    band = np.abs(clear[:, None] - bands["clear"].median().to_numpy()).argmin(axis=1)
    skies = bands["index"].quantile((np.arange(SKIES) + 0.5) / SKIES).to_numpy().reshape(-1, SKIES)[band]
    index, lean = mean.to_numpy() / np.maximum(clear, 1), np.zeros((len(mean), 1))
    for _ in range(30):
        odds = softmax(lean * skies, axis=1)
        apart = skies - np.sum(odds * skies, axis=1, keepdims=True)
        variance = np.sum(odds * apart**2, axis=1)
        lean += np.nan_to_num((index - np.sum(odds * skies, axis=1)) / (variance + 1e-3)).clip(-2, 2)[:, None]

    lit, spread = (clear > 20) & ~np.isnan(index), np.ones(len(mean))
    if quantiles.shape[1] > 1:
        low, high = min(quantiles), max(quantiles)  # of an even distribution, whose deviation is its width over √12
        deviation = (quantiles[high] - quantiles[low]).to_numpy() / np.maximum(clear, 1) / (high - low) / np.sqrt(12)
        spread = deviation / np.sqrt(variance + 1e-9)
    elif lit.sum() * station.step >= 14 * DAY:  # the more a long run of forecasts varies, the less it leaves open
        left = skies[lit].var(axis=1).mean() - np.var(index[lit] - skies[lit].mean(axis=1))
        spread *= np.sqrt(max(left, 0) / max(variance[lit].mean(), 1e-9))
    spread = np.minimum(np.nan_to_num(spread).clip(0, 1.1), index / np.maximum(-apart[:, 0], 1e-9))
    return mean.to_numpy()[:, None] + (lit * spread * clear)[:, None] * apart, odds
