"""Plant identification: rating, temperature coefficient and orientation, from measured power."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from solarlib.errors import InputError
from solarlib.solar.clipping import clipping_limit, is_clipped
from solarlib.solar.geometry import Sun
from solarlib.solar.pv import STC_IRRADIANCE, STC_TEMPERATURE, array_power

Z_95 = 1.96  # half the width of a normal 95% interval, in standard deviations

# The rest are rules of thumb.
MIN_ROWS = 20  # for any fit
LOW_LIGHT = 200.0  # Below it, the inverter's own use and reflection make power nonlinear. [W/m²]
MIN_WORKING_RATIO = 0.2  # power / irradiance that counts towards the typical, over its 90% quantile
MIN_INTERVAL_RATIO = 0.5  # An interval under this share of the typical ratio is an outage or snow,
MIN_DAILY_RATIO = 0.75  # and so is a day whose median is under this share.
MIN_TEMPERATURE_STD = 0.5  # With less spread, A and B cannot be told apart. [K]
AUTOCORRELATION_DAYS = 3  # the lags of the Newey-West covariance

# The fit of the orientation.
MIN_ELEVATION = 10  # of the sun [°]
MIN_CLEARNESS = 0.55  # GHI over the extraterrestrial, for an interval to count as sunny
PEAK_QUANTILE = 0.95  # Power is fitted as a share of this quantile.
OUTLIER_SCALE = 0.05  # of the Cauchy loss, in that share
TYPICAL_TILT = 30  # where the search starts, and the scale of its steps [°]


def exclusions(power: pd.Series, poa: pd.Series) -> pd.Series:
    """Filter a plant's record for :func:`identify`, giving the reason to leave out each interval.

    Clipping is detected by :mod:`solarlib.solar.clipping`, with one limit for the whole record.
    ``Station.mask`` is the fuller quality control, and needs no irradiance.

    Parameters
    ----------
    power : Measured, on a regular time index. [W]
    poa : Irradiance in the plane of array, on the same index. [W/m²]

    Returns
    -------
    For each interval the first that applies of ``"missing"``, ``"night or low light"``,
    ``"outage or snow"`` and ``"clipping"``, or else ``"used"``.
    """
    bright = (poa > LOW_LIGHT) & power.notna()
    if bright.sum() < MIN_ROWS or not power[bright].max() > 0:
        needed = f"{MIN_ROWS} intervals with power and over {LOW_LIGHT:g} W/m²"
        raise InputError(f"Identification needs {needed}.")
    ratio = (power / poa).where(bright)
    typical = ratio[ratio > MIN_WORKING_RATIO * ratio.quantile(0.9)].median()
    daily_ratio = ratio.groupby(ratio.index.normalize()).transform("median")
    too_low = (ratio < MIN_INTERVAL_RATIO * typical) | (daily_ratio < MIN_DAILY_RATIO * typical)
    reasons = {
        "missing": power.isna() | poa.isna(),
        "night or low light": ~bright,
        "outage or snow": too_low,
        "clipping": is_clipped(power, clipping_limit(power.to_numpy(float))),
    }
    return pd.Series(np.select(list(reasons.values()), list(reasons), "used"), power.index)


def nameplate(a: Any, b: Any) -> tuple[Any, Any]:
    """Turn the coefficients of P = A·G + B·G·Tc (Sansa et al., 2014) into datasheet terms.

    Parameters
    ----------
    a : A, the coefficient of the irradiance G. [m²]
    b : B, the coefficient of the irradiance times the cell temperature Tc. [m²/K]

    Returns
    -------
    The rating N·Pmax [W], and the temperature coefficient λ [1/K].
    """
    gain_at_stc = a + STC_TEMPERATURE * b
    return gain_at_stc * STC_IRRADIANCE, -b / gain_at_stc


def identify(power: pd.Series, poa: pd.Series, temp_cell: pd.Series) -> pd.DataFrame:
    """Estimate a plant's rating and temperature coefficient, by least squares.

    The model is P = A·G + B·G·Tc (Sansa et al., 2014). Its errors are autocorrelated, so the
    covariance is Newey and West's, over three days.

    Parameters
    ----------
    power : P, in the intervals that :func:`exclusions` marks as used. [W]
    poa : G, the irradiance in the plane of array. [W/m²]
    temp_cell : Tc, the cell temperature. [°C]

    Returns
    -------
    The ``estimate`` and its 95% interval, ``low`` to ``high``, of ``A`` [m²], ``B`` [m²/K],
    ``rating`` [W] and ``lambda`` [1/K].
    """
    import statsmodels.api as sm

    rows = pd.DataFrame({"A": poa, "B": poa * temp_cell, "power": power}).dropna()
    if len(rows) < MIN_ROWS or temp_cell[rows.index].std() < MIN_TEMPERATURE_STD:
        needed = f"{MIN_ROWS} usable intervals, at more than one cell temperature"
        raise InputError(f"Identification needs {needed}.")
    n_days = rows.index.normalize().nunique()
    lags = min(AUTOCORRELATION_DAYS * len(rows) // n_days, len(rows) // 4)
    fit = sm.OLS(rows["power"], rows[["A", "B"]]).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    a, b = fit.params
    estimate = np.array([a, b, *nameplate(a, b)])

    # The delta method: each row is the gradient of one estimate with respect to A and B.
    gain_at_stc = a + STC_TEMPERATURE * b
    jacobian = np.array(
        [
            [1, 0],
            [0, 1],
            [STC_IRRADIANCE, STC_IRRADIANCE * STC_TEMPERATURE],
            [b / gain_at_stc**2, -a / gain_at_stc**2],
        ]
    )
    variance = np.einsum("ij,jk,ik->i", jacobian, fit.cov_params(), jacobian)
    half_width = Z_95 * np.sqrt(variance)
    return pd.DataFrame(
        {"estimate": estimate, "low": estimate - half_width, "high": estimate + half_width},
        index=["A", "B", "rating", "lambda"],
    )


def orientation(
    power: pd.Series,
    sun: Sun,
    sky: dict[str, np.ndarray],
    temp_air: Any,
) -> tuple[float, float]:
    """Fit the tilt and azimuth whose modelled power best matches the measured, in sunny intervals.

    Heat lowers the power in summer and after noon, which would pass for a steeper, more easterly
    plane. So the model has a typical temperature coefficient of 0.4%/K.

    Parameters
    ----------
    power : Measured. Its scale is fitted too. [W]
    sun : The solar position for each value.
    sky : ``ghi``, ``dni`` and ``dhi``, as :func:`components` gives them. [W/m²]
    temp_air : Air temperature for each value. [°C]

    Returns
    -------
    The tilt from the horizontal, and the azimuth clockwise from north. [°]
    """
    measured = power.to_numpy()
    temp_air = np.asarray(temp_air)
    sunny = (sun.elevation > MIN_ELEVATION) & (sky["ghi"] > MIN_CLEARNESS * sun.ghi_extra)
    used = sunny & (measured > 0) & ~np.isnan(temp_air)
    if used.sum() < MIN_ROWS:
        needed = f"{MIN_ROWS} sunny intervals with power"
        raise InputError(f"Finding the orientation needs {needed}. Give the tilt.")
    sun = Sun(sun.days[used], sun.site)
    sky = {name: sky[name][used] for name in ("ghi", "dni", "dhi")}
    temp_air = temp_air[used]
    relative_power = measured[used] / np.quantile(measured[used], PEAK_QUANTILE)

    def residuals(guess: np.ndarray) -> np.ndarray:
        east, north, scale = guess
        tilt, azimuth = _tilt_and_azimuth(east, north)
        modelled = array_power(sun, tilt, azimuth, sky, temp_air).total
        return np.nan_to_num(scale * modelled - relative_power)

    facing_equator = [0.1, -np.copysign(TYPICAL_TILT, sun.site.latitude), 1]
    fit = least_squares(
        residuals,
        facing_equator,
        loss="cauchy",
        f_scale=OUTLIER_SCALE,
        x_scale=[TYPICAL_TILT, TYPICAL_TILT, 1],
    )
    return _tilt_and_azimuth(*fit.x[:2])


def _tilt_and_azimuth(east: float, north: float) -> tuple[float, float]:
    """From the tilt's components towards the east and the north. [°]

    The fit searches over those, since they have no seam at 360° and no pole at the horizontal.
    """
    tilt = min(float(np.hypot(east, north)), 90)
    azimuth = float(np.degrees(np.arctan2(east, north)) % 360)
    return tilt, azimuth
