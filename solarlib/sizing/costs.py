"""The annuity factor, net present cost and levelised cost of energy (LCOE) of all sizing.

Money is in any one currency, at today's prices. Quantities may be arrays, with a value for each
design.
"""

from typing import Any, NamedTuple

import numpy as np


class CostItem(NamedTuple):
    """An item on a shopping list.

    Parameters
    ----------
    quantity : How many are bought.
    price : Of one.
    life : It is replaced this often. [years]
    upkeep : Yearly maintenance, as a share of the purchase.
    yearly_cost : Any other yearly cost of the whole quantity, such as fuel.
    """

    quantity: Any
    price: Any
    life: Any
    upkeep: Any = 0.0
    yearly_cost: Any = 0.0


class PresentCost(NamedTuple):
    """An item's net present cost, split by cause.

    Parameters
    ----------
    purchase : Paid at the start.
    replacement : The present value of buying it again, each time that its life ends.
    running : The present value of its upkeep and other yearly costs.
    salvage : The present value of the life that is left at the end. It is a credit, so zero or
        negative.
    """

    purchase: Any
    replacement: Any
    running: Any
    salvage: Any

    @property
    def total(self) -> Any:
        """The net present cost."""
        return self.purchase + self.replacement + self.running + self.salvage


def annuity_factor(years: int, discount_rate: float) -> float:
    """The present value of 1 paid at the end of every year: Σ (1 + r)^−t, for t from 1 to ``years``.

    Parameters
    ----------
    years : The project's life. [years]
    discount_rate : r, a year, as a fraction.

    Returns
    -------
    The factor, which is ``years`` at a rate of zero.

    Examples
    --------
    >>> round(annuity_factor(20, 0.05), 4)
    12.4622
    """
    return float(np.sum((1 + discount_rate) ** -np.arange(1.0, years + 1)))


def net_present_cost(
    item: CostItem,
    years: int,
    discount_rate: float,
    *,
    salvage: bool,
) -> PresentCost:
    """Net present cost (NPC, or life-cycle cost) of an item over a project's life.

    The item is bought at the start, and again whenever its life ends before the project's does.
    Yearly costs are paid at the end of each year.

    Parameters
    ----------
    item : What is bought, and what it costs to keep.
    years : The project's life. [years]
    discount_rate : A year, as a fraction.
    salvage : Whether the last purchase is credited, at the project's end, with the share of its
        life that is left. ``OffGrid`` gives that credit. ``Standalone`` and ``Hybrid`` do not.

    Returns
    -------
    The present values of the purchase, replacements, running costs and salvage, and their
    ``total``.

    Examples
    --------
    A battery is bought in years 0, 8 and 16, and the last has half of its life left in year 20.

    >>> battery = CostItem(quantity=1, price=1000, life=8)
    >>> float(net_present_cost(battery, years=20, discount_rate=0, salvage=True).total)
    2500.0
    """
    quantity, price, life, upkeep, yearly_cost = (np.asarray(value, float) for value in item)
    purchase = quantity * price
    growth = 1 + discount_rate

    # Both counts are ceil(years / life) - 1. They round differently where a life like 1.2 divides
    # the years, and are kept apart so that the costs of solarlib 0.1.0 do not change.
    if salvage:
        replacements = np.ceil(years / life) - 1
        share_of_life_left = (replacements + 1) - years / life
    else:
        replacements = np.maximum(np.ceil((years - life) / life), 0)
        share_of_life_left = 0.0

    if growth > 1:
        ratio = growth**-life  # the replacements' present values are a geometric series
        discounted_replacements = ratio * (1 - ratio**replacements) / (1 - ratio)
    else:
        discounted_replacements = replacements

    return PresentCost(
        purchase=purchase,
        replacement=purchase * discounted_replacements,
        running=(purchase * upkeep + yearly_cost) * annuity_factor(years, discount_rate),
        salvage=-purchase * share_of_life_left * growth**-years,
    )


def lcoe(present_cost: Any, yearly_energy: Any, years: int, discount_rate: float) -> Any:
    """Levelised cost of energy (LCOE): the net present cost over the discounted energy served.

    Parameters
    ----------
    present_cost : The net present cost of the whole system.
    yearly_energy : The load that it serves, the same in every year. [kWh]
    years : The project's life. [years]
    discount_rate : A year, as a fraction.

    Returns
    -------
    The constant price of a kWh that would just repay the system.
    """
    return present_cost / (annuity_factor(years, discount_rate) * yearly_energy)
