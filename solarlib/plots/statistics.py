"""How values are distributed."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from solarlib.plots.style import DASHES, DPI, PALETTE, STYLE, WIDTH, colours, finish, panels

_TITLE = "Cumulative distributions, observed and forecast"


def histogram(values: pd.Series, title: str, xlabel: str, *, ax: Axes | None = None, **bins: Any) -> Axes:
    """The share of the values in each bin. ``bins`` go to ``seaborn.histplot``, like ``binwidth=0.1``."""
    ax = sns.histplot(x=values.dropna().to_numpy(), stat="percent", color=PALETTE[0], ax=ax or panels(), **bins)
    return finish(ax, title, xlabel, "%")


def distributions(tables: Mapping[str, pd.DataFrame], title: str = _TITLE) -> Any:
    """A panel for each table, with the cumulative distribution of each of its columns. Returns the axes."""
    long = pd.concat({key: table.melt(var_name="column") for key, table in tables.items()}, names=["table"])
    long, hues = long.reset_index(), colours(long["column"].unique())
    plt.close(plt.figure())  # the first figure starts a notebook's backend, whose settings must outlive the context
    with plt.rc_context({**STYLE, "figure.dpi": DPI}):
        look = {"palette": hues, "facet_kws": {"sharex": False}, "legend": False, "lw": 1.2}
        grid = sns.displot(long, x="value", hue="column", col="table", kind="ecdf", **look).set_titles("")
    for name, ax in grid.axes_dict.items():
        finish(ax, "", name, "Share at or below" * (ax is grid.axes.flat[0]))
    grid.figure.set(size_inches=(WIDTH, 3.4), layout_engine="constrained")
    _shared_legend(grid.figure, hues, title, {})
    return grid.axes.ravel()


def cumulative(quantiles: pd.DataFrame, xlabel: str, *, ax: Axes | None = None) -> Axes:
    """Cumulative distributions, from a table with a row per level. All panels of a figure share a legend."""
    ax, hues = ax or panels(), colours(quantiles.columns)
    for name, colour in hues.items():
        ax.plot(quantiles[name], quantiles.index, color=colour, label=str(name), lw=1.2, ls=DASHES.get(name, "-"))
    if first := ax is ax.figure.axes[0]:
        _shared_legend(ax.figure, hues, _TITLE, DASHES)
    return finish(ax, "", xlabel, "Share at or below" * first)


def _shared_legend(figure: Any, hues: Mapping[Any, str], title: str, dashes: Mapping[str, Any]) -> None:
    keys = [plt.Line2D([], [], color=hue, ls=dashes.get(name, "-"), label=str(name)) for name, hue in hues.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(title, x=0.01, ha="left", fontsize=11)
