"""One look for every figure: a colour-blind-safe palette, and a model's colour wherever it appears."""

from collections.abc import Iterable
from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import IRRADIANCE, quantity

# Okabe and Ito's colours, then Paul Tol's.
PALETTE = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#332288", "#999933", "#882255"]
INK = "#222222"
LEGEND_WIDTH = 110  # characters across a figure
_COLOURS = {
    "observed": INK,
    "target": INK,
    "measured": INK,
    "persistence": "#bdbdbd",
    "smart_persistence": "#9e9e9e",
    "climatology": "#7f7f7f",
    "cliper": "#5f5f5f",
    "seasonal_cliper": "#474747",
    "raw_weather": "#6f6f6f",
    "clear sky": "#a5a5a5",
    "auto": PALETTE[0],
    "arma": PALETTE[1],
    "mlp": PALETTE[2],
    "gmdh_ga": PALETTE[3],
    "feedforward": PALETTE[4],
    "rbf": PALETTE[5],
    "wavelet": PALETTE[6],
    "anfis": PALETTE[7],
    "local_feedback": PALETTE[8],
    "elman_pso_ea": "#44AA99",
    "narx": "#AA4499",
}
# Greys are hard to tell apart.
DASHES: dict[str, Any] = {
    "persistence": ":",
    "smart_persistence": "-.",
    "climatology": "--",
    "seasonal_cliper": (0, (5, 1, 1, 1, 1, 1)),
    "raw_weather": (0, (8, 2)),
}
STYLE: Any = {
    **sns.plotting_context("paper", font_scale=1.05),
    **sns.axes_style("ticks", {"axes.grid": True, "grid.color": "#ececec", "font.sans-serif": ["DejaVu Sans"]}),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": plt.cycler(color=PALETTE),
}
# Each day names its month, since the label under the axis is that of the last tick alone.
_DATES: dict[str, Any] = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "%Y", "%Y", "%d %b %Y", "%d %b %Y %H:%M"],
}
WIDTH, DPI = 8.4, 96


def colours(names: Iterable[Any]) -> dict[Any, str]:
    """A colour for each name: its own if it has one, or else the next that is free."""
    names = list(names)
    taken = {_COLOURS[name] for name in names if name in _COLOURS}
    free = iter([colour for colour in PALETTE if colour not in taken] + PALETTE * len(names))
    return {name: _COLOURS.get(name) or next(free) for name in names}


def panels(columns: int = 1, rows: int = 1, height: float = 3.2, **options: Any) -> Any:
    """A new figure's axes: one, or a flat array of them."""
    # Outside the context: the first figure starts a notebook's backend, whose settings must outlive it.
    figure = plt.figure(figsize=(WIDTH, height * rows), dpi=DPI, layout="constrained")
    with plt.rc_context(STYLE):
        axes = figure.subplots(rows, columns, **options)
    return axes if isinstance(axes, Axes) else axes.ravel()


def finish(ax: Axes, title: str, xlabel: Any = "", ylabel: Any = "", legend: bool = False) -> Axes:
    """Label the axes. A legend goes below them, where it hides nothing."""
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)
    ax.set_xlabel(xlabel or "", parse_math=False)
    ax.set_ylabel(ylabel or "", parse_math=False)
    if legend:
        alone = ax.get_gridspec().ncols == 1  # type: ignore[union-attr]
        labels = ax.get_legend_handles_labels()[1]
        fit = max(LEGEND_WIDTH // (max(map(len, labels), default=0) + 6), 1)
        below = ax.transAxes + plt.matplotlib.transforms.ScaledTranslation(
            0, -0.48 if xlabel else -0.36, ax.figure.dpi_scale_trans
        )
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=min(5, fit) if alone else 2,
            frameon=False,
            fontsize=9,
            borderaxespad=0,
        )
    return ax


def axis_values(ax: Axes, index: pd.Index) -> pd.Index:
    """The index as x values, with ticks that suit it. Times are shown in the index's own zone."""
    if isinstance(index, pd.DatetimeIndex):
        locator = mdates.AutoDateLocator(minticks=3, maxticks=9 if ax.get_gridspec().ncols == 1 else 6)  # type: ignore[union-attr]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, **_DATES))
        return index.tz_localize(None)
    if pd.api.types.is_integer_dtype(index):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return index


def familiar_unit(column: str, step: pd.Timedelta) -> tuple[float, str]:
    """The factor from a station's unit to the one that people expect to read, and that unit."""
    if step >= DAY and column in (*IRRADIANCE, "power"):
        return 24 / 1000, "kWh a day" if column == "power" else "kWh/m² a day"
    return {"power": (1e-3, "kW"), "pressure": (1e-2, "hPa")}.get(column, (1.0, quantity(column).unit or column))
