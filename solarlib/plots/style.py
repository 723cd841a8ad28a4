"""One look for every figure: a colour-blind-safe palette, and the same colour for a model everywhere.

Sizes and spacings in this package were chosen by eye.
"""

from collections.abc import Iterable
from itertools import chain, cycle
from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import IRRADIANCE, quantity

FIGURE_WIDTH = 8.4  # [inches]
PANEL_HEIGHT = 3.2  # [inches]
DPI = 96
TITLE_FONT_SIZE = 11  # [points]
RULE_WIDTH = 0.8  # of a zero line, a bound or a diagonal [points]
LEGEND_WIDTH = 110  # characters that fit across a figure
LEGEND_KEY_WIDTH = 6  # what an entry takes beside its label [characters]
MAX_LEGEND_COLUMNS = 5

# Okabe and Ito's colours, then Paul Tol's.
PALETTE = [
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#332288",
    "#999933",
    "#882255",
]
INK = "#222222"
# Observations are black, references grey, and models coloured.
FIXED_COLOURS = {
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
# Greys are hard to tell apart, so the references have their own dashes too.
LINE_STYLES: dict[str, Any] = {
    "persistence": ":",
    "smart_persistence": "-.",
    "climatology": "--",
    "seasonal_cliper": (0, (5, 1, 1, 1, 1, 1)),
    "raw_weather": (0, (8, 2)),
}
RC_PARAMS: Any = {
    **sns.plotting_context("paper", font_scale=1.05),
    **sns.axes_style(
        "ticks",
        {"axes.grid": True, "grid.color": "#ececec", "font.sans-serif": ["DejaVu Sans"]},
    ),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": plt.cycler(color=PALETTE),
}
# Each day's tick names its month, since the label under the axis is that of the last tick alone.
DATE_FORMATS: dict[str, Any] = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "%Y", "%Y", "%d %b %Y", "%d %b %Y %H:%M"],
}


def assign_colours(names: Iterable[Any]) -> dict[Any, str]:
    """A colour for each name: its fixed one if it has one, or else the palette's next that is free."""
    names = list(names)
    taken = {FIXED_COLOURS[name] for name in names if name in FIXED_COLOURS}
    unused = [colour for colour in PALETTE if colour not in taken]
    free = chain(unused, cycle(PALETTE))
    return {name: FIXED_COLOURS.get(name) or next(free) for name in names}


def panels(columns: int = 1, rows: int = 1, height: float = PANEL_HEIGHT, **options: Any) -> Any:
    """Make a new figure in solarlib's style, whose axes can be passed to any plot as ``ax``.

    Parameters
    ----------
    columns, rows : The grid of panels.
    height : Of each row. [inches]
    **options : Passed to ``Figure.subplots``, like ``sharey=True``.

    Returns
    -------
    The axes of a single panel, or a flat array of several.
    """
    # Outside the context: the first figure starts a notebook's backend, whose settings must outlive
    # it.
    figure = plt.figure(figsize=(FIGURE_WIDTH, height * rows), dpi=DPI, layout="constrained")
    with plt.rc_context(RC_PARAMS):
        axes = figure.subplots(rows, columns, **options)
    return axes if isinstance(axes, Axes) else axes.ravel()


def label_axes(
    ax: Axes,
    title: str,
    xlabel: Any = "",
    ylabel: Any = "",
    legend: bool = False,
) -> Axes:
    """Set the title and the labels, as plain text. A legend goes below, where it hides nothing."""
    ax.set_title(title, loc="left", fontsize=TITLE_FONT_SIZE, parse_math=False)
    ax.set_xlabel(xlabel or "", parse_math=False)
    ax.set_ylabel(ylabel or "", parse_math=False)
    if legend:
        _add_legend_below(ax, has_xlabel=bool(xlabel))
    return ax


def _add_legend_below(ax: Axes, has_xlabel: bool) -> None:
    _, labels = ax.get_legend_handles_labels()
    entry_width = max(map(len, labels), default=0) + LEGEND_KEY_WIDTH
    entries_across = max(LEGEND_WIDTH // entry_width, 1)
    inches_below = 0.48 if has_xlabel else 0.36
    shift = ScaledTranslation(0, -inches_below, ax.figure.dpi_scale_trans)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + shift,
        ncols=min(MAX_LEGEND_COLUMNS, entries_across) if _is_full_width(ax) else 2,
        frameon=False,
        fontsize=9,
        borderaxespad=0,
    )


def _is_full_width(ax: Any) -> bool:
    return ax.get_gridspec().ncols == 1


def prepare_x_axis(ax: Axes, index: pd.Index) -> pd.Index:
    """Set ticks that suit the index, and return it as x values. Times keep their own zone."""
    if isinstance(index, pd.DatetimeIndex):
        locator = mdates.AutoDateLocator(minticks=3, maxticks=9 if _is_full_width(ax) else 6)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, **DATE_FORMATS))
        return index.tz_localize(None)
    if pd.api.types.is_integer_dtype(index):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return index


def familiar_unit(column: str, step: pd.Timedelta) -> tuple[float, str]:
    """The unit in which people expect to read a quantity, such as kWh/m² a day for daily irradiance.

    Parameters
    ----------
    column : A station's column, such as ``"ghi"`` or ``"power"``.
    step : The station's time step.

    Returns
    -------
    The factor that converts the station's values to that unit, and the unit's name.

    Examples
    --------
    >>> import solarlib as sl
    >>> import pandas as pd
    >>> sl.plots.familiar_unit("ghi", pd.Timedelta("1D"))
    (0.024, 'kWh/m² a day')
    """
    watts_to_daily_kwh = 24 / 1000
    if step >= DAY and column == "power":
        return watts_to_daily_kwh, "kWh a day"
    if step >= DAY and column in IRRADIANCE:
        return watts_to_daily_kwh, "kWh/m² a day"
    if column == "power":
        return 1e-3, "kW"
    if column == "pressure":
        return 1e-2, "hPa"
    return 1.0, quantity(column).unit or column
