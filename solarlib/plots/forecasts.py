"""Figures of forecast verification: time series, skill, fan chart, reliability, significance."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from solarlib.evaluation.result import SIGNIFICANCE_LEVEL, Backtest
from solarlib.evaluation.significance import format_p_value
from solarlib.plots.charts import bars, lines
from solarlib.plots.style import (
    INK,
    PALETTE,
    RULE_WIDTH,
    assign_colours,
    familiar_unit,
    label_axes,
    panels,
)
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step, steps_in
from solarlib.stations.vocabulary import quantity

REFERENCE_NAMES = {"cliper": "CLIPER", "seasonal_cliper": "seasonal CLIPER"}
INSIGNIFICANT_COLOUR = "#bdbdbd"
MAX_GRADED_BANDS = 5  # of a fan, each darker than the last. One more would be past opaque.
# How much of a series is shown. All chosen by eye.
DAILY_WINDOW_STEPS = 42  # six weeks of daily values
SUBDAILY_WINDOW = 4 * DAY
MAX_SUBDAILY_WINDOW_STEPS = 300  # unless one day has more
LONG_FORECAST_STEPS = 40  # a fan this long shows as much past, and a shorter one twice as much
MIN_PAST_STEPS = 21
MARKED_FORECAST_STEPS = 30  # a shorter forecast has a marker on each step


def weeks(
    result: Backtest,
    models: Sequence[str] | None = None,
    horizon: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot observations and forecasts over the most variable six weeks of the test period.

    With a step under a day, it shows up to four days instead.

    Parameters
    ----------
    result : From ``sl.backtest``.
    models : The names of those to show. By default, all.
    horizon : The lead time to show. By default the first, or where forecasts were issued at set
        times, the newest forecast of each interval. [steps]
    ax : Where to draw. By default, a new figure.

    Returns
    -------
    The axes.
    """
    step = result.station.step
    table = result.wide(horizon, scored=False)[["observed", *(models or result.fitted)]]
    window = _most_variable_window(table["observed"], step)
    factor, unit = familiar_unit(result.target, step)

    lead_steps = steps_in("horizon", horizon or int(result.forecasts["horizon"].iloc[0]), step)
    if result.pooled and not horizon:
        which_forecast = "and its newest forecast"
    else:
        which_forecast = f"forecast {format_step(step * lead_steps)} ahead"
    title = f"{quantity(result.target).label}, {which_forecast}{_simulated_suffix(result)}"
    return lines(table.iloc[window] * factor, title, unit, ax=ax)


def _most_variable_window(observed: pd.Series, step: pd.Timedelta) -> slice:
    """The rows of the window with the largest sum of absolute changes from step to step."""
    if step >= DAY:
        length = DAILY_WINDOW_STEPS
    else:
        length = min(SUBDAILY_WINDOW // step, MAX_SUBDAILY_WINDOW_STEPS)
        length = max(length, DAY // step)
    length = min(length, len(observed))
    variability = observed.diff().abs().fillna(0).rolling(length).sum().fillna(0)
    end = max(int(variability.argmax()) + 1, length)
    return slice(end - length, end)


def skill(result: Backtest, ax: Axes | None = None) -> Axes:
    """Plot each model's RMSE skill score over the backtest's reference, in percent.

    One horizon gives bars, with a star where the difference is significant. Several give lines
    against the lead time.

    Parameters
    ----------
    result : From ``sl.backtest``.
    ax : Where to draw. By default, a new figure.

    Returns
    -------
    The axes.
    """
    percent = result.scores["skill"].unstack("model")[list(result.fitted)] * 100
    label = f"RMSE below {REFERENCE_NAMES.get(result.reference, result.reference)}'s, %"
    suffix = _simulated_suffix(result)
    if len(percent) > 1:
        # Horizons in the night have no score. As NaN they break the line, which would otherwise
        # bridge them.
        percent = percent.reindex(result.forecasts["horizon"].unique())
        percent.index.name = f"Steps of {format_step(result.station.step)} ahead"
        return lines(percent, f"Skill against horizon{suffix}", label, ax=ax, marker="o")

    ranked = percent.iloc[0].drop(result.reference, errors="ignore").sort_values(ascending=False)
    p_values = result.scores["p_value"].droplevel("horizon")
    colours = assign_colours(result.fitted)  # as in the other figures, whatever a model's rank
    title = f"Skill{suffix} (* where the difference is significant)"
    ax = bars(ranked, title, label, ax=ax, horizontal=True)
    for bar, (name, value) in zip(ax.patches, ranked.items(), strict=True):
        bar.set_facecolor(colours[name])
        star = " *" if p_values[name] < SIGNIFICANCE_LEVEL else ""
        _annotate_bar(ax, bar, f"{value:+.1f}{star}", x=max(value, 0), fontsize=9)
    low, high = ax.get_xlim()
    ax.set_xlim(low, high + 0.1 * (high - low))  # room for the longest bar's text
    return ax


def fan(
    station: Station,
    forecast: pd.DataFrame,
    target: str = "ghi",
    ax: Axes | None = None,
) -> Axes:
    """Plot a fan chart: the last observations, then a forecast with its prediction intervals.

    Parameters
    ----------
    station : The observations.
    forecast : From ``predict``. Its quantiles are paired from the outside in, and each pair is a
        band.
    target : The column that was forecast.
    ax : Where to draw. By default, a new figure.

    Returns
    -------
    The axes.
    """
    factor, unit = familiar_unit(target, station.step)
    future = forecast.set_index("time").filter(regex=r"^(forecast|q\d.*)$") * factor
    # Only a forecast made with NWP has a source column. It needs no observations, so the target may
    # be empty.
    observed = station.data[target] if "source" in forecast else station[target]
    past = _recent_observations(observed, future.index, station.step) * factor

    table = pd.concat({"observed": past, "forecast": future["forecast"]}, axis=1, sort=True)
    title = f"{quantity(target).label} at {station.name}"
    marker = "." if len(future) < MARKED_FORECAST_STEPS else ""
    ax = lines(table.dropna(axis=1, how="all"), title, unit, ax=ax, marker=marker)

    times = future.index.tz_localize(None)
    quantile_columns = [name for name in future if name != "forecast"]
    for depth, opacity in enumerate(_band_opacities(len(quantile_columns) // 2)):
        lower = quantile_columns[depth]
        upper = quantile_columns[-1 - depth]
        ax.fill_between(
            times,
            future[lower],
            future[upper],
            color=PALETTE[0],
            alpha=opacity,
            lw=0,
            label=f"{_quantile_level(upper) - _quantile_level(lower):.0%} interval",
        )
    return label_axes(ax, title, "", unit, legend=True)


def _band_opacities(n_bands: int) -> list[float]:
    """The opacity of each band of a fan, from the outermost in."""
    if n_bands > MAX_GRADED_BANDS:
        return [1 / n_bands] * n_bands  # their overlap alone darkens the centre
    return [0.15 + 0.2 * depth for depth in range(n_bands)]


def _recent_observations(
    observed: pd.Series,
    forecast_times: pd.DatetimeIndex,
    step: pd.Timedelta,
) -> pd.Series:
    """The observations to show before a forecast, in the forecast's time zone."""
    n_steps = len(forecast_times)
    if n_steps < LONG_FORECAST_STEPS:
        n_steps = max(2 * n_steps, MIN_PAST_STEPS)
    end = forecast_times[0]
    start = end - n_steps * step
    observed = observed.tz_convert(forecast_times.tz)
    return observed[(observed.index >= start) & (observed.index < end)]


def reliability(result: Backtest, ax: Axes | None = None) -> Axes:
    """Plot a reliability diagram: how often the observation was at or under each forecast quantile.

    Calibrated quantiles lie on the diagonal.

    Parameters
    ----------
    result : From ``sl.backtest``, with quantiles.
    ax : Where to draw. By default, a new figure.

    Returns
    -------
    The axes.
    """
    scored = result.forecasts[result.forecasts["scored"]]
    is_under = scored.filter(regex=r"^q\d").ge(scored["observed"], axis=0)
    percent_under = is_under.groupby(scored["model"], sort=False).mean().T * 100
    levels = [100 * _quantile_level(name) for name in percent_under.index]
    percent_under.index = pd.Index(levels, name="Quantile, %")
    ax = lines(
        percent_under,
        f"Reliability{_simulated_suffix(result)}",
        "Observations under it, %",
        ax=ax,
        marker="o",
        xlim=(0, 100),
        ylim=(0, 100),
    )
    ax.axline((0, 0), slope=1, color=INK, linewidth=RULE_WIDTH)
    return ax


def significance(result: Backtest, horizon: int | None = None, ax: Axes | None = None) -> Axes:
    """Plot each model's gain in RMSE over each worse model, with its p-value.

    The p-values are adjusted for multiple comparisons by Holm's method. A bar is grey where the
    gain is not significant.

    Parameters
    ----------
    result : From ``sl.backtest``.
    horizon : The lead time to compare at, as ``Backtest.differences`` takes it. [steps]
    ax : Where to draw. By default, a new figure.

    Returns
    -------
    The axes.
    """
    pairs = result.differences(horizon)
    names = [f"{better} over {worse}" for better, worse in pairs.index]
    gains = (100 * pairs["gain"]).set_axis(names)
    suffix = _simulated_suffix(result)
    title = f"Which differences are real{suffix}? Coloured: adjusted p < {SIGNIFICANCE_LEVEL}"
    ax = ax or panels(height=1.2 + 0.28 * len(gains))  # inches for the labels, and for each bar
    bars(gains, title, "RMSE lower by, %", ax=ax, horizontal=True)
    for bar, gain, p_value in zip(ax.patches, gains, pairs["adjusted"], strict=True):
        bar.set_facecolor(PALETTE[0] if p_value < SIGNIFICANCE_LEVEL else INSIGNIFICANT_COLOUR)
        _annotate_bar(ax, bar, format_p_value(p_value), x=gain, fontsize=8)
    ax.set_xlim(0, 1.2 * gains.max() + 0.1)  # room for the longest bar's text
    return ax


def _annotate_bar(ax: Axes, bar: Any, text: str, x: float, fontsize: float) -> None:
    """Write text level with a horizontal bar, just to the right of x."""
    y = bar.get_bbox().intervaly.mean()
    ax.annotate(text, (x, y), (4, 0), textcoords="offset points", va="center", fontsize=fontsize)


def _quantile_level(column: str) -> float:
    """0.1 for the column ``q0.1``."""
    return float(column.removeprefix("q"))


def _simulated_suffix(result: Backtest) -> str:
    """For a title, so that no figure made on simulated weather passes for a real result."""
    return ", on simulated weather" if result.simulated else ""
