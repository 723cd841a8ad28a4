"""Net present cost and LCOE, against cash flows that are summed payment by payment."""

import numpy as np
import pytest

from solarlib.sizing import Design, Equipment
from solarlib.sizing.costs import CostItem, annuity_factor, lcoe, net_present_cost


def present_value(payments, rate):
    return sum(amount / (1 + rate) ** year for year, amount in payments)


def test_a_part_is_bought_again_and_its_unused_life_is_credited():
    battery = CostItem(2, 500, 8, 0.01, 30)
    flat = net_present_cost(battery, 20, 0, salvage=True)
    assert flat._asdict() == pytest.approx({"purchase": 1000, "replacement": 2000, "running": 800, "salvage": -500})
    discounted = net_present_cost(battery, 20, 0.05, salvage=True)
    assert discounted.replacement == pytest.approx(1000 * (1.05**-8 + 1.05**-16))
    assert discounted.salvage == pytest.approx(-500 * 1.05**-20)


@pytest.mark.parametrize("salvage", [False, True])
@pytest.mark.parametrize("rate", [0, 0.05, 0.3])
@pytest.mark.parametrize(
    ("life", "purchase_years", "share_left"),
    [(5, [0, 5, 10, 15], 0), (7.5, [0, 7.5, 15], 1 / 3), (20, [0], 0), (25, [0], 0.2)],
)
def test_net_present_cost_is_the_discounted_cash_flow(life, purchase_years, share_left, rate, salvage):
    payments = [(year, 1000) for year in purchase_years]
    payments += [(year, 10 + 30) for year in range(1, 21)]
    if salvage:
        payments.append((20, -1000 * share_left))
    item = CostItem(quantity=2, price=500, life=life, upkeep=0.01, yearly_cost=30)
    cost = net_present_cost(item, 20, rate, salvage=salvage)
    assert cost.total == pytest.approx(present_value(payments, rate), rel=1e-12)


def test_each_design_may_have_its_own_quantity_and_life():
    item = CostItem(quantity=np.array([0, 1, 2]), price=100, life=np.array([5, 8, 40]))
    assert net_present_cost(item, 20, 0, salvage=True).total.tolist() == [0, 250, 100]


def test_the_annuity_factor_has_its_closed_form():
    assert annuity_factor(20, 0.05) == pytest.approx((1 - 1.05**-20) / 0.05, rel=1e-12)
    assert annuity_factor(20, 0) == 20


def test_energy_sold_at_the_lcoe_just_repays_the_system():
    price = lcoe(9000, 1500, 20, 0.05)
    income = [(year, 1500 * price) for year in range(1, 21)]
    assert present_value(income, 0.05) == pytest.approx(9000, rel=1e-12)


def test_equipment_gives_no_credit_for_a_half_used_battery():
    payments = [(0, 655 + 270), (8, 270), (16, 270)]
    payments += [(year, 6 + 3) for year in range(1, 21)]
    cost = Equipment(battery_life=8).cost(Design(modules=1, batteries=1, tilt=30))
    assert cost == pytest.approx(present_value(payments, 0.05), rel=1e-12)
