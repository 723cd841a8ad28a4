"""Figures of a backtest."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from solarlib.evaluation.backtesting import REFERENCE, SIGNIFICANT, Backtest
from solarlib.plots.charts import bars, lines
from solarlib.plots.style import familiar_unit
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import spell_step
from solarlib.stations.vocabulary import quantity


def weeks(
    result: Backtest, models: Sequence[str] | None = None, horizon: int | None = None, ax: Axes | None = None
) -> Axes:
    """Observed and forecast, over the most changeable weeks of the test period (days, for a finer step)."""
    step, horizon = result.station.step, horizon or int(result.forecasts["horizon"].iloc[0])
    table = result.wide(horizon, scored=False)[["observed", *(models or result.fitted)]]
    length = min(42 if step >= DAY else max(min(4 * DAY // step, 300), DAY // step), len(table))
    end = int(table["observed"].diff().abs().fillna(0).rolling(length).sum().fillna(0).argmax()) + 1
    factor, unit = familiar_unit(result.target, step)
    title = f"{quantity(result.target).label}, forecast {spell_step(step * horizon)} ahead"
    return lines(table.iloc[max(end - length, 0) : max(end, length)] * factor, title, unit, ax=ax)


def skill(result: Backtest, ax: Axes | None = None) -> Axes:
    """Each model's skill: as bars for one horizon, and as lines against several."""
    table = result.scores["skill"].unstack("model")[list(result.fitted)] * 100
    label = "RMSE below CLIPER's, %"
    if len(table) > 1:
        table.index.name = f"Steps of {spell_step(result.station.step)} ahead"
        return lines(table, "Skill against horizon", label, ax=ax, marker="o")

    ranked = table.iloc[0].drop(REFERENCE, errors="ignore").sort_values(ascending=False)
    p_values = result.scores["p_value"].droplevel("horizon")
    ax = bars(ranked, "Skill (* where the difference from CLIPER is significant)", label, ax=ax, horizontal=True)
    for bar, (name, value) in zip(ax.patches, ranked.items(), strict=True):
        text = f"{value:+.1f}{' *' if p_values[name] < SIGNIFICANT else ''}"
        place = (max(value, 0), bar.get_bbox().intervaly.mean())  # type: ignore[attr-defined]
        ax.annotate(text, place, (4, 0), textcoords="offset points", va="center", fontsize=9)
    low, high = ax.get_xlim()
    ax.set_xlim(low, high + 0.1 * (high - low))
    return ax
