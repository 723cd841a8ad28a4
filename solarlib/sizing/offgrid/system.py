"""OffGrid: a site, a load and a catalogue, and the reliability and cost of any design for them."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_list, as_number, as_positive, warn
from solarlib.sizing.costs import lcoe
from solarlib.sizing.gaps import fill_gaps, observed_years
from solarlib.sizing.loads import hourly_load, peak_load
from solarlib.sizing.offgrid import balance
from solarlib.sizing.offgrid.catalogue import Catalogue, select_size
from solarlib.sizing.offgrid.costs import CostModel
from solarlib.sizing.offgrid.design import (
    Parts,
    Plan,
    battery_counts,
    design_table,
    module_counts,
    parts_of_row,
    string_lengths,
    yearly_reliability,
)
from solarlib.sizing.offgrid.generation import module_power, turbine_power
from solarlib.sizing.offgrid.search import BranchAndBound, Limits
from solarlib.sizing.offgrid.site_adaptation import adapt_to_site
from solarlib.sizing.system import as_tilts
from solarlib.sizing.uncertainty import loss_interval, warn_if_short
from solarlib.sizing.years import HOURS_PER_YEAR
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station

# Beyond this load, these parts are the wrong ones, or it was given in Wh. A rule of thumb.
MAX_DAILY_KWH = 2000
MAX_TURBINES = 10  # the highest max_turbines. A rule of thumb.
PEAK_TOLERANCE = 1e-9  # relative, so that rounding cannot put a steady load above its own peak


class OffGrid:
    """Size PV, a battery, and optional wind and a generator from a catalogue, on an hourly balance.

    Gaps in the record are filled from the same season. ``docs/sizing.md`` lists what is assumed.

    Parameters
    ----------
    station : A record with ``ghi``: daily, hourly or finer.
    load : kWh a day, appliances, or the path of a meter's file, as :func:`hourly_load` takes it.
    shape : How kWh a day are spread: ``"home"``, ``"office"``, ``"pump"``, ``"constant"``, or 24
        weights.
    catalogue : A :class:`Catalogue`, or the path of one. By default, the one that ships with
        solarlib.
    peak : The instantaneous peak load, which sizes the inverter. By default an estimate. [kW]
    tilts : The tilts to choose from. [°]
    azimuth : Of the array, clockwise from north. By default it faces the equator. [°]
    max_turbines : The bound of the search. Above 0, the record needs ``wind_speed``.
    load_unit : Of a meter's file, such as "kW" or "kWh". By default the header's, or else W.
    local : A short record from the site, which corrects the bias of ``station`` (site adaptation).

    Attributes
    ----------
    station : The record that designs are made on, corrected and filled.
    filled : The share of it that was filled.
    observed_years : How many years of its least observed season it holds.
    load, peak : The load in each hour, and its instantaneous peak. [W]

    Examples
    --------
    >>> import solarlib as sl
    >>> station = sl.read("wageningen").between("1976", "1986")
    >>> system = sl.sizing.OffGrid(station, load=2, tilts=[60])
    >>> plan = system.cheapest(llp=0.01)
    >>> plan.design
    Parts(modules=12, batteries=6, battery='lithium block', tilt=60.0, turbines=0, generator=0)
    >>> round(float(plan.scores["cost_per_kwh"]), 2)  # LCOE
    0.84
    """

    def __init__(
        self,
        station: Station,
        load: Any = 5.0,
        shape: Any = "home",
        catalogue: Catalogue | str | os.PathLike[str] | None = None,
        *,
        peak: float | None = None,
        tilts: Any = (15, 30, 45, 60, 75),
        azimuth: float | None = None,
        max_turbines: int = 0,
        load_unit: str | None = None,
        local: Station | None = None,
    ) -> None:
        if not isinstance(catalogue, Catalogue):
            catalogue = Catalogue.read(catalogue)
        self.catalogue = catalogue
        self.tilts = as_tilts(tilts)
        self.max_turbines = as_integer("max_turbines", max_turbines, 0, MAX_TURBINES)

        if local is not None:
            station = adapt_to_site(station, local)
        needed_columns = ["ghi", "wind_speed"] if max_turbines else ["ghi"]
        self.station, self.filled = fill_gaps(station, needed_columns)
        self.observed_years = observed_years(station, needed_columns)
        warn_if_short(station)
        hours = Hours(self.station)

        self.load = hourly_load(load, hours.times, load_unit, shape)
        if peak is None:
            self.peak = peak_load(load, self.load, shape)
        else:
            self.peak = 1000 * as_positive("peak", peak)
        _check_load(self.load, self.peak)

        # The peak alone decides the inverter and the generator, so they are the same in every
        # design.
        inverter = self.catalogue.inverter
        self._inverter, self._inverter_count = select_size(inverter.sizes, self.peak * inverter.headroom)
        self._generator, self._generator_count = select_size(self.catalogue.generator.sizes, self.peak)
        self._standby = self._inverter.standby * self._inverter_count
        self._daily_wh = 24 * (self.load.mean() + self._standby)
        self._string_lengths = string_lengths(self.catalogue, self._inverter.voltage)

        wind = turbine_power(hours, self.catalogue) if max_turbines else np.zeros(len(hours.times))
        self._hourly_inputs = {}  # the balance's input, by tilt
        for tilt in self.tilts:
            pv = module_power(hours, self.catalogue, tilt, azimuth)
            self._hourly_inputs[tilt] = np.nan_to_num(np.column_stack([pv, wind, self.load]))

    def designs(self) -> pd.DataFrame:
        """Every design that is searched. A bank is whole strings, and can deliver the peak load.

        Returns
        -------
        A row per design, with the fields of :class:`Parts`.
        """
        catalogue = self.catalogue
        modules = module_counts(self._daily_wh, catalogue.module.power)
        turbines = range(self.max_turbines + 1)
        efficiency = catalogue.inverter.efficiency
        tables = []
        for kind, length in self._string_lengths.items():
            battery = catalogue.batteries[kind]
            batteries = battery_counts(self._daily_wh, self.peak, battery, length, efficiency)
            choices = [modules, batteries, [kind], self.tilts, turbines, [0, 1]]
            combinations = pd.MultiIndex.from_product(choices, names=Parts._fields)
            tables.append(combinations.to_frame(index=False))
        return pd.concat(tables, ignore_index=True)

    def evaluate(self, designs: Parts | Sequence[Parts] | pd.DataFrame) -> pd.DataFrame:
        """Simulate designs through the record, and score their reliability and cost.

        Parameters
        ----------
        designs : One, several, or a table like that of :meth:`designs`.

        Returns
        -------
        A row per design, with its fields and these scores. Money is in the catalogue's currency.

        - ``llp``: the loss of load probability, which is the share of the load unserved.
        - ``cost_now``, ``lifetime_cost``, ``cost_per_kwh``: the purchase, net present cost and
          LCOE.
        - ``kwp``, ``area``: the array's rating [kW] and area [m²].
        - ``autonomy``: how long a full battery carries the mean load. [days]
        - ``generator_hours``, ``fuel``: in a mean year. [h] and [litres]
        """
        table = self._design_table(designs)
        return self._scores(table, self._yearly_usage(table))

    def replay(self, design: Parts) -> pd.DataFrame:
        """Simulate one design through the record, hour by hour.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        A row per hour, in which ``pv + wind + generator + discharged + unserved`` equals
        ``load + standby + charged + spilled``. ``charge`` is the usable state of charge at its end.
        [Wh]
        """
        sizes = balance.Sizes(*(values[0] for values in self._balance_sizes(self._design_table(design))))
        flows = balance.hourly_flows(self._hourly_inputs[design.tilt], self._standby, sizes)
        return pd.DataFrame(flows, self.load.index)

    def shopping_list(self, design: Parts) -> pd.DataFrame:
        """What to buy, how long it lasts, and what it costs now and later.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        A row per item: its ``quantity``, its ``life`` in years, the present values of its
        ``purchase``, ``replacement``, ``running`` and ``salvage``, and their sum, ``lifetime``.
        """
        table = self._design_table(design)
        rows = {}
        for name, item in self._costs.items(table, self._yearly_usage(table)):
            if not np.any(item.quantity):
                continue
            cost = self._costs.present_cost(item)
            row = {"quantity": item.quantity, "life": item.life, **cost._asdict()}
            # Adding zero turns a credit of -0.0 into 0.0.
            rows[name] = {key: np.asarray(value, float).item() + 0.0 for key, value in row.items()}
        bill = pd.DataFrame.from_dict(rows, orient="index").rename_axis("item")
        return bill.assign(lifetime=bill.loc[:, "purchase":].sum(axis=1))

    def cheapest(self, llp: float = 0.01, **limits: float | None) -> Plan:
        """The design of least net present cost that meets the target, found exactly.

        If none within the limits meets it, this is the most reliable one, with a warning.

        Parameters
        ----------
        llp : The highest loss of load probability allowed: the share of the load that may go
            unserved.
        **limits : ``roof_area`` [m²], ``budget`` for the cost now, the least ``autonomy`` [days],
            and ``generator_hours`` in a mean year. None is no limit. There is no generator unless
            ``generator_hours`` is given.

        Returns
        -------
        A :class:`Plan`: the ``design``, with its ``scores``, ``shopping_list`` and hourly replay.
        """
        llp = as_number("llp", llp, 0, 1)
        constraints = Limits.from_keywords(limits)
        best = self._search.best_design(llp, constraints)
        if best is None:
            raise self._search.infeasible_error(llp, constraints)
        meets_target = bool(best["llp"] <= llp)
        binding = self._search.binding_limits(llp, constraints)
        if not meets_target:
            binding = binding or ("search range",)
            warn(
                f"No design within the limits loses as little as {llp:.2%} of the load. "
                f"The best loses {best['llp']:.2%}. What binds: {' and '.join(binding)}."
            )

        design = parts_of_row(best)
        hours = self.replay(design)
        years = yearly_reliability(hours)
        scores = {
            **best.drop(list(Parts._fields)),
            "dark_hours": years["dark_hours"].median(),
            "worst_dark_hours": years["dark_hours"].max(),
        }
        return Plan(
            design=design,
            meets_target=meets_target,
            binding=binding,
            scores=pd.Series(scores, dtype=float),
            interval=loss_interval(hours, years=self.observed_years),
            shopping_list=self.shopping_list(design),
            hours=hours,
            years=years,
        )

    def front(self, levels: Sequence[float], **limits: float | None) -> pd.DataFrame:
        """The Pareto front of cost against reliability: the cheapest design for each target.

        Parameters
        ----------
        levels : Loss of load probabilities, as shares of the load.
        **limits : As for :meth:`cheapest`.

        Returns
        -------
        A row like those of :meth:`evaluate` for each level that can be reached within the limits.
        """
        row_labels = {}
        for level in as_list(levels):
            target = as_number("A level", level, 0, 1)
            best = self._search.best_design(target, Limits.from_keywords(limits))
            if best is not None and best["llp"] <= level:
                row_labels[level] = best.name
        targets = pd.Index(list(row_labels), float, name="target")
        return self._search.table.loc[list(row_labels.values())].set_axis(targets)

    def one_more(self, design: Parts) -> pd.DataFrame:
        """What one more module, or one more string of batteries, would buy.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        Three rows like those of :meth:`evaluate`, the design's first, with ``mean_dark_hours`` a
        year.
        """
        self._design_table(design)
        length = self._string_lengths.get(design.battery, 1)
        storage_unit = "battery" if length == 1 else f"string of {length} batteries"
        variants = {
            "as designed": design,
            "one more module": design._replace(modules=design.modules + 1),
            f"one more {storage_unit}": design._replace(batteries=design.batteries + length),
        }
        designs = list(variants.values())
        replays = (self.replay(variant) for variant in designs)
        dark_hours = [yearly_reliability(hours)["dark_hours"].mean() for hours in replays]
        table = self.evaluate(designs).assign(mean_dark_hours=dark_hours)
        return table.set_axis(pd.Index(list(variants), name="design"))

    @cached_property
    def _search(self) -> BranchAndBound:
        table = self._design_table(self.designs())
        no_usage = pd.DataFrame(0.0, table.index, balance.TOTALS)
        return BranchAndBound(self._scores(table, no_usage), self.evaluate)

    @property
    def _costs(self) -> CostModel:
        return CostModel(
            self.catalogue,
            self._inverter,
            self._inverter_count,
            self._generator,
            self._generator_count,
        )

    def _design_table(self, designs: Any) -> pd.DataFrame:
        return design_table(designs, self.tilts, list(self.catalogue.batteries), self.max_turbines)

    def _balance_sizes(self, table: pd.DataFrame) -> balance.Sizes:
        """The designs in W and Wh at the sockets, as the balance needs them."""

        def battery_values(field: str) -> np.ndarray:
            by_kind = [getattr(battery, field) for battery in self.catalogue.batteries.values()]
            return np.array(by_kind)[table["battery"].cat.codes]

        effective_batteries = table["batteries"].to_numpy() * self.catalogue.inverter.efficiency
        nominal_energy = effective_batteries * battery_values("energy")
        generator_rating = table["generator"].to_numpy() * self._generator_count * self._generator.power
        return balance.Sizes(
            modules=table["modules"].to_numpy(),
            turbines=table["turbines"].to_numpy(),
            storage=effective_batteries * battery_values("usable"),
            efficiency=battery_values("efficiency"),
            max_charging=nominal_energy * battery_values("charge_rate"),
            max_discharging=nominal_energy * battery_values("discharge_rate"),
            rating=generator_rating,
            setpoint=generator_rating * self.catalogue.generator.loading,
        )

    def _yearly_usage(self, table: pd.DataFrame) -> pd.DataFrame:
        """Each design's totals from the balance, in a mean year. [Wh, and hours]"""
        sizes = np.array(self._balance_sizes(table))
        sums = np.zeros((len(balance.TOTALS), len(table)))
        for tilt, rows in table.groupby("tilt").indices.items():
            at_this_tilt = balance.Sizes(*sizes[:, rows])
            sums[:, rows] = balance.total_flows(self._hourly_inputs[tilt], self._standby, at_this_tilt)
        return pd.DataFrame(sums.T * HOURS_PER_YEAR / len(self.load), table.index, balance.TOTALS)

    def _scores(self, table: pd.DataFrame, usage: pd.DataFrame) -> pd.DataFrame:
        project = self.catalogue.project
        module = self.catalogue.module
        yearly_load = HOURS_PER_YEAR * self.load.mean()
        llp = (usage["unserved"] / yearly_load).clip(upper=1)
        served_kwh = yearly_load / 1000 * (1 - llp)
        costs = [self._costs.present_cost(item) for _, item in self._costs.items(table, usage)]
        lifetime_cost = sum(cost.total for cost in costs)
        return table.assign(
            llp=llp,
            cost_now=sum(cost.purchase for cost in costs),
            lifetime_cost=lifetime_cost,
            cost_per_kwh=lcoe(lifetime_cost, served_kwh, project.years, project.discount_rate),
            kwp=table["modules"] * module.power / 1000,
            area=table["modules"] * module.area,
            autonomy=self._balance_sizes(table).storage / self._daily_wh,
            generator_hours=usage["generator_hours"],
            fuel=self._costs.fuel(usage),
        )


def _check_load(hourly: pd.Series, peak: float) -> None:
    """Refuse a load that is too large to size, or a peak below its busiest hour. Both are in W."""
    daily_kwh = 24 * hourly.mean() / 1000
    if daily_kwh > MAX_DAILY_KWH:
        limit = f"the {MAX_DAILY_KWH:,} that can be sized"
        raise InputError(f"A load of {daily_kwh:,.0f} kWh a day is past {limit}. Is it in Wh?")
    busiest_hour = hourly.max()
    if peak < busiest_hour * (1 - PEAK_TOLERANCE):
        conflict = f"the load's busiest hour takes {busiest_hour / 1000:.3g}"
        raise InputError(f"peak is {peak / 1000:g} kW, but {conflict}.")
