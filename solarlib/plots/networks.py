"""A picture of an evolved network."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from solarlib.plots.style import INK, PALETTE, finish, panels


def polynomial_network(nodes: pd.DataFrame, inputs: Sequence[str], title: str, ax: Axes | None = None) -> Axes:
    """Inputs on the left and a column per layer. Nodes that do not feed the output are pale."""
    ax = ax or panels()
    sizes = [len(inputs), *nodes.groupby("layer").size()]

    def place(layer: int, position: int) -> tuple[float, float]:
        return layer, (sizes[layer] - 1) / 2 - position

    for position, name in enumerate(inputs):
        ax.annotate(name, place(0, position), (-9, 0), textcoords="offset points", ha="right", va="center")
        ax.plot(*place(0, position), "s", color=INK, zorder=4)
    for node in nodes.itertuples():
        here, colour = place(node.layer, node.node), PALETTE[3] if node.used else "#d5d5d5"
        for source in (node.first, node.second):
            ax.plot(*zip(place(node.layer - 1, source), here, strict=True), color=colour, zorder=1 + node.used)
        ax.plot(*here, "o", color=colour, markersize=17, zorder=3)
        ax.text(*here, f"{node.layer}.{node.node + 1}", ha="center", va="center", fontsize=8, zorder=4)
    ax.margins(0.1)
    ax.set_axis_off()
    return finish(ax, title)
