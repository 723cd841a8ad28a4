"""Plain charts of any table. The index's name labels its axis, and columns are told apart by colour."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from solarlib.plots.style import DASHES, INK, PALETTE, axis_values, colours, finish, panels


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
    """A line per column, in a band of ± ``spread`` if given. ``settings`` go to ``Axes.set``."""
    ax, table = ax or panels(), pd.DataFrame(table)
    x = axis_values(ax, table.index)
    for position, (name, colour) in enumerate(colours(table.columns).items()):
        ax.plot(x, table[name], color=colour, label=str(name), lw=1.4, ls=DASHES.get(name, "-"), marker=marker, ms=4)
        if spread is not None:
            half = pd.DataFrame(spread).iloc[:, position]
            ax.fill_between(x, table[name] - half, table[name] + half, color=colour, alpha=0.2, linewidth=0)
    ax.set(**settings)
    xlabel = "" if isinstance(x, pd.DatetimeIndex) else table.index.name
    return finish(ax, title, xlabel, ylabel, legend=table.shape[1] > 1)


def bars(
    table: pd.DataFrame | pd.Series,
    title: str,
    label: str = "",
    *,
    ax: Axes | None = None,
    bound: float | None = None,
    horizontal: bool = False,
) -> Axes:
    """A group of bars per row, and dashed lines at ± ``bound`` if given."""
    table = pd.DataFrame(table)
    ax = ax or panels(height=max(1.3 + 0.14 * table.size + 0.1 * len(table), 2) if horizontal else 3.2)
    places, width = np.arange(len(table)), 0.8 / table.shape[1]
    by_model = table.shape[1] == 1 and table.index.name == "model"
    for position, (name, colour) in enumerate(colours(table.columns).items()):
        shift = (position + 0.5) * width - 0.4
        fill = list(colours(table.index).values()) if by_model else colour
        (ax.barh if horizontal else ax.bar)(places + shift, table[name], width, color=fill, label=str(name))
    rule = ax.axvline if horizontal else ax.axhline
    rule(0, color=INK, linewidth=0.8)
    for level in () if bound is None else (-bound, bound):
        rule(level, color=INK, linewidth=0.8, linestyle="--")

    names, axis = [str(name) for name in table.index], ax.yaxis if horizontal else ax.xaxis
    every = 1 if horizontal else -(-len(names) // 13) or 1
    axis.set_ticks(places[::every], names[::every], parse_math=False)
    axis.grid(False)
    if horizontal:
        ax.set_ylim(max(len(table), 1) - 0.4, -0.6)
        return finish(ax, title, label, legend=table.shape[1] > 1)
    return finish(ax, title, table.index.name, label, legend=table.shape[1] > 1)


def scatter(
    x: Any, y: Any, title: str, xlabel: str, ylabel: str, *, ax: Axes | None = None, diagonal: bool = False
) -> Axes:
    """Up to 1,500 evenly spaced points, with the line y = x if ``diagonal``."""
    ax, every = ax or panels(), -(-len(x) // 1500) or 1
    ax.scatter(np.asarray(x)[::every], np.asarray(y)[::every], 5, PALETTE[0], alpha=0.35, linewidths=0)
    if diagonal:
        span = min(*ax.get_xlim(), *ax.get_ylim()), max(*ax.get_xlim(), *ax.get_ylim())
        ax.plot(span, span, color=INK, linewidth=0.8)  # which also gives both axes one range
    return finish(ax, title, xlabel, ylabel)


def heatmap(
    table: pd.DataFrame,
    title: str,
    label: str,
    *,
    ax: Axes | None = None,
    numbers: str = "",
    signed: bool = False,
) -> Axes:
    """The table as colours, with each cell written in the format ``numbers`` if given. Grey is missing."""
    ax, values = ax or panels(), table.to_numpy(float)
    size, gain = (float(np.nanmax(each, initial=0)) for each in (np.abs(values), values))
    reach = min(size, 2 * gain) or size or 1  # one dreadful cell must not wash out the rest
    scale: dict[str, Any] = {"cmap": "RdBu", "vmin": -reach, "vmax": reach} if signed else {"cmap": "cividis"}
    rows, columns = (-(-count // most) for count, most in zip(values.shape, (14, 14 if numbers else 8), strict=True))
    cells = pd.DataFrame(values, *([str(name).replace("$", r"\$") for name in axis] for axis in table.axes))
    look = {"annot_kws": {"fontsize": 8.5}, "cbar_kws": {"label": label, "pad": 0.02}, "rasterized": True, **scale}
    sns.heatmap(cells, ax=ax, annot=bool(numbers), fmt=numbers, xticklabels=columns, yticklabels=rows, **look)
    norm: Any = ax.collections[-1].norm
    ax.add_image(AxesImage(ax, norm=norm, visible=False))  # so ax.images[0].set_clim sets its range
    crowded = numbers and sum(map(len, cells.columns)) > 60
    for tick in ax.get_xticklabels():
        tick.set(rotation=30 if crowded else 0, ha="right" if crowded else "center")
    ax.tick_params("y", labelrotation=0)
    ax.set_facecolor("#dddddd")
    ax.grid(False)
    return finish(ax, title, table.columns.name, table.index.name)
