"""Plain charts of any table. The index's name labels its axis, and columns are told apart by colour."""

import math
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from solarlib.plots.style import (
    INK,
    LINE_STYLES,
    PALETTE,
    PANEL_HEIGHT,
    RULE_WIDTH,
    assign_colours,
    label_axes,
    panels,
    prepare_x_axis,
)

# All chosen by eye.
BAR_GROUP_WIDTH = 0.8  # as a share of the distance between groups
MAX_BAR_LABELS = 13  # under upright bars
MAX_SCATTER_POINTS = 1500
MAX_HEATMAP_LABELS = 14  # along an axis
MAX_PLAIN_HEATMAP_COLUMN_LABELS = 8  # where the cells hold no numbers
MAX_LEVEL_LABEL_LENGTH = 60  # column names longer than this in all are slanted [characters]
MISSING_COLOUR = "#dddddd"


def lines(
    table: pd.DataFrame | pd.Series,
    title: str,
    ylabel: str = "",
    *,
    ax: Axes | None = None,
    spread: pd.DataFrame | pd.Series | None = None,
    marker: str = "",
    **settings: Any,
) -> Axes:
    """Plot a line for each column, against the index.

    Parameters
    ----------
    table : The values. A column that is named after a model has that model's colour.
    title : Above the axes.
    ylabel : The quantity and its unit.
    ax : Where to draw. By default, a new figure.
    spread : The half width of a band around each line, with columns in the order of ``table``'s.
    marker : A matplotlib marker for each point, like ``"o"``.
    **settings : Passed to ``Axes.set``, like ``yscale="log"``.

    Returns
    -------
    The axes.
    """
    ax = ax or panels()
    table = pd.DataFrame(table)
    x = prepare_x_axis(ax, table.index)
    for position, (name, colour) in enumerate(assign_colours(table.columns).items()):
        y = table[name]
        line_style = LINE_STYLES.get(name, "-")
        ax.plot(x, y, color=colour, label=str(name), lw=1.4, ls=line_style, marker=marker, ms=4)
        if spread is not None:
            half_width = pd.DataFrame(spread).iloc[:, position]
            ax.fill_between(x, y - half_width, y + half_width, color=colour, alpha=0.2, linewidth=0)
    ax.set(**settings)
    xlabel = "" if isinstance(x, pd.DatetimeIndex) else table.index.name
    return label_axes(ax, title, xlabel, ylabel, legend=table.shape[1] > 1)


def bars(
    table: pd.DataFrame | pd.Series,
    title: str,
    label: str = "",
    *,
    ax: Axes | None = None,
    bound: float | None = None,
    horizontal: bool = False,
) -> Axes:
    """Plot a group of bars for each row, with a bar for each column.

    Parameters
    ----------
    table : The values. A single column whose index is named ``"model"`` has the models' colours.
    title : Above the axes.
    label : The quantity and its unit.
    ax : Where to draw. By default, a new figure.
    bound : Dashed lines are drawn at plus and minus this value, such as a limit of significance.
    horizontal : Whether the bars lie flat, with the first row at the top.

    Returns
    -------
    The axes.
    """
    table = pd.DataFrame(table)
    n_rows, n_columns = table.shape
    ax = ax or panels(height=_horizontal_bars_height(table) if horizontal else PANEL_HEIGHT)
    draw_bars = ax.barh if horizontal else ax.bar
    draw_rule = ax.axvline if horizontal else ax.axhline

    centres = np.arange(n_rows)
    width = BAR_GROUP_WIDTH / n_columns
    colour_by_model = n_columns == 1 and table.index.name == "model"
    for position, (name, colour) in enumerate(assign_colours(table.columns).items()):
        offset = (position + 0.5) * width - BAR_GROUP_WIDTH / 2
        fill = list(assign_colours(table.index).values()) if colour_by_model else colour
        draw_bars(centres + offset, table[name], width, color=fill, label=str(name))
    draw_rule(0, color=INK, linewidth=RULE_WIDTH)
    if bound is not None:
        for level in (-bound, bound):
            draw_rule(level, color=INK, linewidth=RULE_WIDTH, linestyle="--")

    row_names = [str(name) for name in table.index]
    row_axis = ax.yaxis if horizontal else ax.xaxis
    stride = 1 if horizontal else _stride(n_rows, MAX_BAR_LABELS)
    row_axis.set_ticks(centres[::stride], row_names[::stride], parse_math=False)
    row_axis.grid(False)
    if horizontal:
        ax.set_ylim(max(n_rows, 1) - 0.4, -0.6)  # reversed, so that the first row is at the top
        return label_axes(ax, title, label, legend=n_columns > 1)
    return label_axes(ax, title, table.index.name, label, legend=n_columns > 1)


def _horizontal_bars_height(table: pd.DataFrame) -> float:
    """Room for the title and labels, each bar, and a gap after each group. [inches]"""
    return max(1.3 + 0.14 * table.size + 0.1 * len(table), 2)


def _stride(count: int, max_shown: int) -> int:
    """Showing every so many of ``count`` things shows no more than ``max_shown``."""
    return max(math.ceil(count / max_shown), 1)


def scatter(
    x: Any,
    y: Any,
    title: str,
    xlabel: str,
    ylabel: str,
    *,
    ax: Axes | None = None,
    diagonal: bool = False,
) -> Axes:
    """Plot y against x as points. Of more than 1,500, evenly spaced ones are shown.

    Parameters
    ----------
    x, y : Values of one length, paired by position.
    title : Above the axes.
    xlabel, ylabel : The quantities and their units.
    ax : Where to draw. By default, a new figure.
    diagonal : Whether to draw the line y = x, and give both axes one range.

    Returns
    -------
    The axes.
    """
    ax = ax or panels()
    stride = _stride(len(x), MAX_SCATTER_POINTS)
    x = np.asarray(x)[::stride]
    y = np.asarray(y)[::stride]
    ax.scatter(x, y, s=5, c=PALETTE[0], alpha=0.35, linewidths=0)
    if diagonal:
        limits = [*ax.get_xlim(), *ax.get_ylim()]
        ends = [min(limits), max(limits)]
        ax.plot(ends, ends, color=INK, linewidth=RULE_WIDTH)
    return label_axes(ax, title, xlabel, ylabel)


def heatmap(
    table: pd.DataFrame,
    title: str,
    label: str,
    *,
    ax: Axes | None = None,
    numbers: str = "",
    signed: bool = False,
) -> Axes:
    """Plot a table as coloured cells. A missing value is grey.

    Parameters
    ----------
    table : The values. The names of its index and columns label the axes.
    title : Above the axes.
    label : The quantity and its unit, for the colour bar.
    ax : Where to draw. By default, a new figure.
    numbers : The format in which each cell's value is written, like ``"+.1f"``. By default, none
        is.
    signed : Whether to centre the colours on zero, with red for negative and blue for positive.

    Returns
    -------
    The axes. ``ax.images[0].set_clim(low, high)`` changes the range of the colours.
    """
    ax = ax or panels()
    values = table.to_numpy(float)
    n_rows, n_columns = values.shape
    cells = pd.DataFrame(values, _escape_dollars(table.index), _escape_dollars(table.columns))
    max_column_labels = MAX_HEATMAP_LABELS if numbers else MAX_PLAIN_HEATMAP_COLUMN_LABELS
    colour_scale = _diverging_scale(values) if signed else {"cmap": "cividis"}
    sns.heatmap(
        cells,
        ax=ax,
        annot=bool(numbers),
        fmt=numbers,
        annot_kws={"fontsize": 8.5},
        xticklabels=_stride(n_columns, max_column_labels),
        yticklabels=_stride(n_rows, MAX_HEATMAP_LABELS),
        cbar_kws={"label": label, "pad": 0.02},
        rasterized=True,
        **colour_scale,
    )
    # seaborn draws a mesh. A hidden image that shares its norm lets ax.images[0].set_clim set the
    # range.
    norm: Any = ax.collections[-1].norm
    ax.add_image(AxesImage(ax, norm=norm, visible=False))

    crowded = numbers and sum(map(len, cells.columns)) > MAX_LEVEL_LABEL_LENGTH
    for tick in ax.get_xticklabels():
        tick.set(rotation=30 if crowded else 0, ha="right" if crowded else "center")
    ax.tick_params("y", labelrotation=0)
    ax.set_facecolor(MISSING_COLOUR)
    ax.grid(False)
    return label_axes(ax, title, table.columns.name, table.index.name)


def _escape_dollars(names: pd.Index) -> list[str]:
    """The names as text that matplotlib will not read as mathematics."""
    return [str(name).replace("$", r"\$") for name in names]


def _diverging_scale(values: np.ndarray) -> dict[str, Any]:
    """Colours centred on zero, out to at most twice the highest value.

    So one very negative cell, such as a failed model's skill, does not wash out the rest.
    """
    largest_magnitude = float(np.nanmax(np.abs(values), initial=0))
    highest = float(np.nanmax(values, initial=0))
    limit = min(largest_magnitude, 2 * highest) if highest > 0 else largest_magnitude
    limit = limit or 1  # every cell is zero or missing
    return {"cmap": "RdBu", "vmin": -limit, "vmax": limit}
