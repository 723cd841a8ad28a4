"""A plant's size, temperature coefficient and orientation, from its own data (Sansa et al., 2014)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from solarlib.errors import InputError
from solarlib.solar.geometry import Sun
from solarlib.solar.pv import cell_temperature, pv_output
from solarlib.solar.transposition import in_plane

STC_IRRADIANCE, STC_TEMPERATURE = 1000.0, 25.0
LOW_LIGHT = 200.0  # Below it, the inverter's own use and reflection bend the line. [W/m²]
MIN_ROWS = 20
CLIPPING_THRESHOLD = 0.97  # Over this share of its ceiling, an interval was clipped for some of its time.


def true_spans(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of True starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def resolution(values: np.ndarray) -> float:
    """The step to which the values were rounded, or next to nothing if they were not."""
    some = values[:: len(values) // 50_021 + 1]
    levels = np.unique(some[~np.isnan(some)])
    return float(np.median(np.diff(levels))) if len(levels) > 1 else 0.0


def clipping_limit(power: np.ndarray) -> float | None:
    """The level at which an inverter clips a record of consecutive intervals, if it does.

    A clear noon is flat too. But it is a parabola, which stays within any depth of its top for 0.81 times as long
    as it takes over the next four such depths. A clipped plant stays there at least twice as long as that.
    """
    producing = power[power > 0]
    if len(producing) < MIN_ROWS:
        return None
    top, rounding = np.quantile(producing, 0.999, method="lower"), resolution(producing)
    for share in (0.002, 0.01, 0.02):  # some inverters hold their limit more steadily than others
        depth = max(share * top, 0.99 * rounding)
        there = np.abs(power - top) <= depth
        starts, ends = true_spans(there)
        held = (ends - starts)[ends - starts >= 3 + (share > 0.01)]  # two intervals can straddle any noon
        under = np.count_nonzero((producing < top - depth) & (producing >= top - 5 * depth))
        if len(held) >= 2 and held.sum() > 1.62 * under + 5 and 5 * depth < 0.5 * top:
            return float(np.median(power[there]))
    return None


def exclusions(power: pd.Series, poa: pd.Series) -> pd.Series:
    """Why each interval says nothing of the modules: missing, night or low light, clipping, outage or snow.

    The intervals that can be used are marked "used".
    """
    bright = (poa > LOW_LIGHT) & power.notna()
    if bright.sum() < MIN_ROWS or not power[bright].max() > 0:
        raise InputError(f"Identification needs {MIN_ROWS} intervals with power and over {LOW_LIGHT:g} W/m².")
    ratio = (power / poa).where(bright)
    usual = ratio[ratio > 0.2 * ratio.quantile(0.9)].median()
    by_day = ratio.groupby(ratio.index.normalize()).transform("median")
    reasons = {
        "missing": power.isna() | poa.isna(),
        "night or low light": ~bright,
        "outage or snow": (ratio < 0.5 * usual) | (by_day < 0.75 * usual),
        "clipping": power > CLIPPING_THRESHOLD * (clipping_limit(power.to_numpy(float)) or np.inf),
    }
    return pd.Series(np.select(list(reasons.values()), list(reasons), "used"), power.index)


def nameplate(a: Any, b: Any) -> tuple[Any, Any]:
    """N·Pmax [W] and λ [1/K], from the weights of P = A·G + B·G·Tc."""
    at_25 = a + STC_TEMPERATURE * b
    return at_25 * STC_IRRADIANCE, -b / at_25


def identify(power: pd.Series, poa: pd.Series, temp_cell: pd.Series) -> pd.DataFrame:
    """A, B, ``rating`` = N·Pmax and ``lambda``, by least squares, each with its 95% interval.

    One interval's error is much like the next one's, so the covariance is Newey and West's, over three days.
    """
    import statsmodels.api as sm

    rows = pd.DataFrame({"A": poa, "B": poa * temp_cell, "power": power}).dropna()
    if len(rows) < MIN_ROWS or temp_cell[rows.index].std() < 0.5:
        raise InputError(f"Identification needs {MIN_ROWS} usable intervals, at more than one cell temperature.")
    lags = min(3 * len(rows) // rows.index.normalize().nunique(), len(rows) // 4)
    fit = sm.OLS(rows["power"], rows[["A", "B"]]).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    a, b = fit.params
    at_25 = a + STC_TEMPERATURE * b
    slopes = np.array(
        [[1, 0], [0, 1], [STC_IRRADIANCE, STC_IRRADIANCE * STC_TEMPERATURE], [b / at_25**2, -a / at_25**2]]
    )
    half = 1.96 * np.sqrt(np.einsum("ij,jk,ik->i", slopes, fit.cov_params(), slopes))  # the delta method
    estimate = np.array([a, b, *nameplate(a, b)])
    return pd.DataFrame(
        {"estimate": estimate, "low": estimate - half, "high": estimate + half}, ["A", "B", "rating", "lambda"]
    )


def orientation(power: pd.Series, sun: Sun, sky: dict[str, np.ndarray], temp_air: Any) -> tuple[float, float]:
    """The tilt and azimuth whose modelled power best matches the measured, on bright intervals. [°]

    Heat takes its toll in summer and after noon, which would pass for a steeper, more easterly plane. So the
    model has a usual temperature coefficient of 0.4%/K.
    """
    measured = power.to_numpy()
    bright = (
        (sun.elevation > 10) & (sky["ghi"] > 0.55 * sun.ghi_extra) & (measured > 0) & ~np.isnan(np.asarray(temp_air))
    )
    if bright.sum() < MIN_ROWS:
        raise InputError(f"Finding the orientation needs {MIN_ROWS} sunny intervals with power. Give the tilt.")
    sun, air = Sun(sun.days[bright], sun.site), np.asarray(temp_air)[bright]
    ghi, dni, dhi = (sky[name][bright] for name in ("ghi", "dni", "dhi"))
    share = measured[bright] / np.quantile(measured[bright], 0.95)

    def plane(east: float, north: float) -> tuple[float, float]:
        """As a lean to the east and to the north, a plane has no seam at 360° and no pole at the horizontal."""
        return min(float(np.hypot(east, north)), 90), float(np.degrees(np.arctan2(east, north)) % 360)

    def misfit(guess: np.ndarray) -> np.ndarray:
        poa = in_plane(sun, *plane(*guess[:2]), ghi, dni, dhi)["global"]
        return np.nan_to_num(guess[2] * pv_output(poa, cell_temperature(poa, air)) - share)

    start = [0.1, -np.copysign(30, sun.site.latitude), 1]
    return plane(*least_squares(misfit, start, loss="cauchy", f_scale=0.05, x_scale=[30, 30, 1]).x[:2])
