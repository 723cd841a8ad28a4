"""Figures of distributions: histograms and cumulative distribution functions (CDFs)."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from solarlib.plots.style import (
    DPI,
    FIGURE_WIDTH,
    LINE_STYLES,
    PALETTE,
    RC_PARAMS,
    TITLE_FONT_SIZE,
    assign_colours,
    label_axes,
    panels,
)

CDF_TITLE = "Cumulative distributions, observed and forecast"
CDF_YLABEL = "Share at or below"
CDF_LINE_WIDTH = 1.2  # [points]
CDF_FIGURE_HEIGHT = 3.4  # [inches]


def histogram(
    values: pd.Series,
    title: str,
    xlabel: str,
    *,
    ax: Axes | None = None,
    **bins: Any,
) -> Axes:
    """Plot the percentage of the values that falls in each bin.

    Parameters
    ----------
    values : Missing ones are left out.
    title : Above the axes.
    xlabel : The quantity and its unit.
    ax : Where to draw. By default, a new figure.
    **bins : Passed to ``seaborn.histplot``, like ``binwidth=0.1``.

    Returns
    -------
    The axes.
    """
    ax = ax or panels()
    sns.histplot(x=values.dropna().to_numpy(), stat="percent", color=PALETTE[0], ax=ax, **bins)
    return label_axes(ax, title, xlabel, "%")


def distributions(tables: Mapping[str, pd.DataFrame], title: str = CDF_TITLE) -> Any:
    """Plot empirical CDFs in a new figure: a panel for each table, and a curve for each of its columns.

    Parameters
    ----------
    tables : Samples, such as observed and forecast values. Each key labels its panel's x axis.
    title : Above the figure.

    Returns
    -------
    An array of the panels' axes.
    """
    melted = {key: table.melt(var_name="column") for key, table in tables.items()}
    samples = pd.concat(melted, names=["table"]).reset_index()
    colours = assign_colours(samples["column"].unique())
    # The first figure starts a notebook's backend, whose settings must outlive the context below.
    plt.close(plt.figure())
    with plt.rc_context({**RC_PARAMS, "figure.dpi": DPI}):
        grid = sns.displot(
            samples,
            x="value",
            hue="column",
            col="table",
            kind="ecdf",
            palette=colours,
            facet_kws={"sharex": False},
            legend=False,
            lw=CDF_LINE_WIDTH,
        )
        grid.set_titles("")
    for xlabel, ax in grid.axes_dict.items():
        is_first = ax is grid.axes.flat[0]
        label_axes(ax, "", xlabel, CDF_YLABEL if is_first else "")
    grid.figure.set(size_inches=(FIGURE_WIDTH, CDF_FIGURE_HEIGHT), layout_engine="constrained")
    _add_title_and_legend(grid.figure, title, colours, line_styles={})
    return grid.axes.ravel()


def cumulative(quantiles: pd.DataFrame, xlabel: str, *, ax: Axes | None = None) -> Axes:
    """Plot CDFs from their quantiles. All panels of a figure share the first panel's legend.

    Parameters
    ----------
    quantiles : A row for each level from 0 to 1, and a column for each curve, as from
        ``DataFrame.quantile``.
    xlabel : The quantity and its unit.
    ax : Where to draw. By default, a new figure.

    Returns
    -------
    The axes.
    """
    ax = ax or panels()
    colours = assign_colours(quantiles.columns)
    levels = quantiles.index
    for name, colour in colours.items():
        line_style = LINE_STYLES.get(name, "-")
        ax.plot(
            quantiles[name],
            levels,
            color=colour,
            label=str(name),
            lw=CDF_LINE_WIDTH,
            ls=line_style,
        )
    is_first = ax is ax.figure.axes[0]
    if is_first:
        _add_title_and_legend(ax.figure, CDF_TITLE, colours, LINE_STYLES)
    return label_axes(ax, "", xlabel, CDF_YLABEL if is_first else "")


def _add_title_and_legend(
    figure: Any,
    title: str,
    colours: Mapping[Any, str],
    line_styles: Mapping[str, Any],
) -> None:
    handles = [
        plt.Line2D([], [], color=colour, ls=line_styles.get(name, "-"), label=str(name))
        for name, colour in colours.items()
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(title, x=0.01, ha="left", fontsize=TITLE_FONT_SIZE)
