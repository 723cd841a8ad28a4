"""A diagram of the polynomial (GMDH) network that the ``gmdh_ga`` model evolves."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from solarlib.plots.style import INK, PALETTE, label_axes, panels

USED_COLOUR = PALETTE[3]
UNUSED_COLOUR = "#d5d5d5"


def polynomial_network(
    nodes: pd.DataFrame,
    inputs: Sequence[str],
    title: str,
    ax: Axes | None = None,
) -> Axes:
    """Draw a GMDH network, with its inputs on the left and a column for each layer.

    Parameters
    ----------
    nodes : The ``nodes`` table of a band of a fitted ``gmdh_ga``. A row has the node's ``layer``,
        from 1, its position ``node``, the positions ``first`` and ``second`` of its inputs in the
        layer before, and whether it is ``used`` by the output. Unused nodes are pale.
    inputs : The names of the network's inputs.
    title : Above the diagram.
    ax : Where to draw. By default, a new figure.

    Returns
    -------
    The axes.
    """
    ax = ax or panels()
    layer_sizes = [len(inputs), *nodes.groupby("layer").size()]

    def coordinates(layer: int, position: int) -> tuple[float, float]:
        top = (layer_sizes[layer] - 1) / 2  # each layer is centred on y = 0
        return layer, top - position

    for position, name in enumerate(inputs):
        x, y = coordinates(0, position)
        ax.annotate(name, (x, y), (-9, 0), textcoords="offset points", ha="right", va="center")
        ax.plot(x, y, "s", color=INK, zorder=4)
    for node in nodes.itertuples():
        x, y = coordinates(node.layer, node.node)
        colour = USED_COLOUR if node.used else UNUSED_COLOUR
        for source in (node.first, node.second):
            source_x, source_y = coordinates(node.layer - 1, source)
            ax.plot([source_x, x], [source_y, y], color=colour, zorder=2 if node.used else 1)
        ax.plot(x, y, "o", color=colour, markersize=17, zorder=3)
        number = f"{node.layer}.{node.node + 1}"
        ax.text(x, y, number, ha="center", va="center", fontsize=8, zorder=4)
    ax.margins(0.1)
    ax.set_axis_off()
    return label_axes(ax, title)
