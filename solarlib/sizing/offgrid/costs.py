"""What a part costs over the project's life, in today's money. Arguments may be arrays."""

from typing import Any, NamedTuple

import numpy as np

from solarlib.sizing.offgrid.catalogue import Project


class Line(NamedTuple):
    """An item on the shopping list. ``upkeep`` is a share of its price each year, and ``running`` money a year."""

    item: str
    quantity: Any
    price: Any
    life: Any
    upkeep: Any = 0.0
    running: Any = 0.0


def annuity(project: Project) -> float:
    """Today's value of one unit paid at the end of every year."""
    return float(np.sum((1 + project.discount_rate) ** -np.arange(1.0, project.years + 1)))


def present_costs(line: Line, project: Project) -> dict[str, Any]:
    """The purchase, and today's value of what follows it.

    A part is bought again whenever its life ends. The last one is credited with the share of its life that is left.
    """
    line = Line(line.item, *(np.asarray(each, float) for each in line[1:]))
    purchase, growth = line.quantity * line.price, 1 + project.discount_rate
    bought, step = np.ceil(project.years / line.life), growth**-line.life
    again = step * (1 - step ** (bought - 1)) / (1 - step) if growth > 1 else bought - 1
    return {
        "purchase": purchase,
        "replacement": purchase * again,
        "running": (purchase * line.upkeep + line.running) * annuity(project),
        "salvage": purchase * (project.years / line.life - bought) * growth**-project.years,
    }


def worn_life(years: Any, endurance: Any, yearly_use: Any) -> Any:
    """The years until age or use ends a part, whichever comes first."""
    return 1 / np.maximum(1 / years, yearly_use / endurance)
