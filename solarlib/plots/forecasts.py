"""Figures of a backtest."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from solarlib.evaluation.result import SIGNIFICANCE_LEVEL, Backtest
from solarlib.evaluation.significance import format_p_value
from solarlib.plots.charts import bars, lines
from solarlib.plots.style import INK, PALETTE, colours, familiar_unit, finish, panels
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step, steps_in
from solarlib.stations.vocabulary import quantity


def _on(result: Backtest) -> str:
    return ", on simulated weather" * result.simulated


def weeks(
    result: Backtest, models: Sequence[str] | None = None, horizon: int | None = None, ax: Axes | None = None
) -> Axes:
    """Observed and forecast, over the most changeable weeks of the test period (days, for a finer step)."""
    step = result.station.step
    table = result.wide(horizon, scored=False)[["observed", *(models or result.fitted)]]
    length = min(42 if step >= DAY else max(min(4 * DAY // step, 300), DAY // step), len(table))
    end = int(table["observed"].diff().abs().fillna(0).rolling(length).sum().fillna(0).argmax()) + 1
    factor, unit = familiar_unit(result.target, step)
    lead = steps_in("horizon", horizon or int(result.forecasts["horizon"].iloc[0]), step)
    when = "and its newest forecast" if result.pooled and not horizon else f"forecast {format_step(step * lead)} ahead"
    title = f"{quantity(result.target).label}, {when}{_on(result)}"
    return lines(table.iloc[max(end - length, 0) : max(end, length)] * factor, title, unit, ax=ax)


def skill(result: Backtest, ax: Axes | None = None) -> Axes:
    """Each model's skill: as bars for one horizon, and as lines against several."""
    table = result.scores["skill"].unstack("model")[list(result.fitted)] * 100
    reference = {"cliper": "CLIPER", "seasonal_cliper": "seasonal CLIPER"}.get(result.reference, result.reference)
    label = f"RMSE below {reference}'s, %"
    if len(table) > 1:
        table = table.reindex(result.forecasts["horizon"].unique())  # a night's horizons have no score to join
        table.index.name = f"Steps of {format_step(result.station.step)} ahead"
        return lines(table, f"Skill against horizon{_on(result)}", label, ax=ax, marker="o")

    ranked = table.iloc[0].drop(result.reference, errors="ignore").sort_values(ascending=False)
    p_values = result.scores["p_value"].droplevel("horizon")
    ax = bars(ranked, f"Skill{_on(result)} (* where the difference is significant)", label, ax=ax, horizontal=True)
    for bar, (name, value) in zip(ax.patches, ranked.items(), strict=True):
        bar.set_facecolor(colours(result.fitted)[name])  # as in the backtest's other figures, whatever its rank
        text = f"{value:+.1f}{' *' if p_values[name] < SIGNIFICANCE_LEVEL else ''}"
        place = (max(value, 0), bar.get_bbox().intervaly.mean())  # type: ignore[attr-defined]
        ax.annotate(text, place, (4, 0), textcoords="offset points", va="center", fontsize=9)
    low, high = ax.get_xlim()
    ax.set_xlim(low, high + 0.1 * (high - low))
    return ax


def fan(station: Station, forecast: pd.DataFrame, target: str = "ghi", ax: Axes | None = None) -> Axes:
    """What ``predict`` returned, after the last observations. Each pair of quantiles is a band."""
    factor, unit = familiar_unit(target, station.step)
    ahead = forecast.set_index("time").filter(regex=r"^(forecast|q\d.*)$") * factor
    measured = (station.data[target] if "source" in forecast else station[target]).tz_convert(ahead.index.tz)
    since = ahead.index[0] - (max(2 * len(ahead), 21) if len(ahead) < 40 else len(ahead)) * station.step
    past = measured[(measured.index >= since) & (measured.index < ahead.index[0])] * factor
    title = f"{quantity(target).label} at {station.name}"
    ax = lines(
        pd.concat({"observed": past, "forecast": ahead["forecast"]}, axis=1, sort=True).dropna(axis=1, how="all"),
        title,
        unit,
        ax=ax,
        marker="." * (len(ahead) < 30),
    )
    levels = [name for name in ahead if name != "forecast"]
    for low, high in zip(levels[: len(levels) // 2], levels[::-1], strict=False):
        label = f"{float(high[1:]) - float(low[1:]):.0%} interval"
        shade = 0.15 + 0.2 * levels.index(low)
        ax.fill_between(
            ahead.index.tz_localize(None), ahead[low], ahead[high], color=PALETTE[0], alpha=shade, lw=0, label=label
        )
    return finish(ax, title, "", unit, legend=True)


def reliability(result: Backtest, ax: Axes | None = None) -> Axes:
    """How often the observation fell under each quantile. Honest quantiles lie on the diagonal."""
    rows = result.forecasts[result.forecasts["scored"]]
    quantiles = rows.filter(regex=r"^q\d")
    under = quantiles.ge(rows["observed"], axis=0).groupby(rows["model"], sort=False).mean().T * 100
    under.index = pd.Index([100 * float(name[1:]) for name in under.index], name="Quantile, %")
    ax = lines(
        under, f"Reliability{_on(result)}", "Observations under it, %", ax=ax, marker="o", xlim=(0, 100), ylim=(0, 100)
    )
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.8)
    return ax


def significance(result: Backtest, horizon: int | None = None, ax: Axes | None = None) -> Axes:
    """The gain of each model over each worse one. Bars are grey where that could be chance, among so many pairs."""
    pairs = result.differences(horizon)
    gains = (100 * pairs["gain"]).set_axis([f"{first} over {second}" for first, second in pairs.index])
    title = f"Which differences are real{_on(result)}? Coloured: adjusted p < {SIGNIFICANCE_LEVEL}"
    ax = bars(gains, title, "RMSE lower by, %", ax=ax or panels(height=1.2 + 0.28 * len(gains)), horizontal=True)
    for bar, gain, p in zip(ax.patches, gains, pairs["adjusted"], strict=True):
        bar.set_facecolor(PALETTE[0] if p < SIGNIFICANCE_LEVEL else "#bdbdbd")
        place = gain, bar.get_bbox().intervaly.mean()  # type: ignore[attr-defined]
        ax.annotate(format_p_value(p), place, (4, 0), textcoords="offset points", va="center", fontsize=8)
    ax.set_xlim(0, 1.2 * gains.max() + 0.1)
    return ax
