"""A site, a load and a catalogue: the designs to choose among, and what each does and costs."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_list, as_number, as_positive, unknown_name_error, warn
from solarlib.sizing.gaps import filled, observed_years
from solarlib.sizing.hybrid import turbine_curve
from solarlib.sizing.loads import hourly_load, peak_load
from solarlib.sizing.offgrid import balance
from solarlib.sizing.offgrid.catalogue import Catalogue, carrying
from solarlib.sizing.offgrid.costs import Line, annuity, present_costs, worn_life
from solarlib.sizing.offgrid.search import Limits, Search
from solarlib.sizing.offgrid.site_adaptation import corrected
from solarlib.sizing.uncertainty import loss_interval, warn_if_short
from solarlib.solar.geometry import DAY
from solarlib.solar.wind import STANDARD_HEIGHT, air_density, hub_speed, turbine_output
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station

YEAR = 8766  # hours
DULLEST = 0.25  # hours of full sun a day, on which the largest array searched would still carry the load
MAX_DAYS = 15  # of storage searched
MAX_KWH = 2000  # a day. Beyond it, these parts are the wrong ones, or the load was given in Wh.


class Parts(NamedTuple):
    """A design: how many modules, batteries of which kind and turbines, the tilt [°], and 1 for a generator."""

    modules: int
    batteries: int
    battery: str
    tilt: float
    turbines: int = 0
    generator: int = 0


@dataclass(frozen=True, eq=False)
class Plan:
    """A design, and all that is known of it.

    Attributes
    ----------
    meets_target, binding : Whether it is reliable enough, and the limits that keep it from being better or cheaper.
    scores : Its row of :meth:`OffGrid.evaluate`, with its dark hours in the median year and in the worst.
    interval : Where its loss of load will lie over as many other years as the record has, nine times in ten.
    hours, years : Its replay, and each whole year's loss of load, dark hours and generator hours.
    """

    design: Parts
    meets_target: bool
    binding: tuple[str, ...]
    scores: pd.Series
    interval: tuple[float, float]
    shopping_list: pd.DataFrame
    hours: pd.DataFrame
    years: pd.DataFrame

    def __repr__(self) -> str:
        return f"{self.design}\n{self.shopping_list.round().to_string()}\nLoss of load: {self.scores['llp']:.2%}"


class OffGrid:
    """PV, a battery, and optional wind and a generator, on an hourly balance. Gaps in the record are filled.

    Parameters
    ----------
    station : Hourly, finer or daily.
    load, shape, load_unit : As :func:`hourly_load` takes them.
    catalogue : A :class:`Catalogue`, or the path of one. By default, the one that ships with solarlib.
    peak : The most that is drawn at one moment, for which the inverter is sized. By default an estimate. [kW]
    tilts, azimuth : The planes to choose from. [°]
    max_turbines : With 0, the record needs no wind.
    local : A short record from the site, which corrects ``station`` on the days that they share.

    Attributes
    ----------
    station, filled : The record that designs are made on, and the share of it that was filled in.
    observed_years : How many times it saw its least observed season.
    load, peak : In each hour, and at most. [W]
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
        self.catalogue = parts = catalogue if isinstance(catalogue, Catalogue) else Catalogue.read(catalogue)
        self.tilts = sorted({as_number("A tilt", tilt, 0, 90) for tilt in as_list(tilts)})
        if not self.tilts:
            raise InputError("tilts must hold at least one angle.")
        self.max_turbines = as_integer("max_turbines", max_turbines, 0, 10)
        station = station if local is None else corrected(station, local)
        needed = ["ghi", "wind_speed"] if max_turbines else ["ghi"]
        self.station, self.filled = filled(station, needed)
        self.observed_years = observed_years(station, needed)
        warn_if_short(station)
        hours = Hours(self.station)

        self.load = hourly_load(load, hours.times, load_unit, shape)
        if (kwh := 24 * self.load.mean() / 1000) > MAX_KWH:
            raise InputError(f"A load of {kwh:,.0f} kWh a day is past the {MAX_KWH:,} that can be sized. Is it in Wh?")
        self.peak = peak_load(load, self.load, shape) if peak is None else 1000 * as_positive("peak", peak)
        if self.peak < self.load.max() * (1 - 1e-9):
            raise InputError(f"peak is {peak:g} kW, but the load's busiest hour takes {self.load.max() / 1000:.3g}.")
        self._inverter, self._inverters = carrying(parts.inverter.sizes, self.peak * parts.inverter.headroom)
        self._generator, self._generators = carrying(parts.generator.sizes, self.peak)
        self._standby = self._inverter.standby * self._inverters
        self._daily = 24 * (self.load.mean() + self._standby)
        ratios = {name: self._inverter.voltage / each.voltage for name, each in parts.batteries.items()}
        self._in_series = {name: int(ratio) for name, ratio in ratios.items() if ratio.is_integer()}
        if not self._in_series:
            raise InputError(f"No battery in the catalogue makes up the inverter's {self._inverter.voltage:g} V.")

        module, wind = parts.module, self._turbine(hours)
        aged = (1 - module.degradation) ** (min(module.life, parts.project.years) / 2)
        watts = module.power * aged * (1 - module.losses) * parts.controller.efficiency * parts.inverter.efficiency
        pv = {tilt: watts * hours.pv(tilt, azimuth, module.temperature_coefficient) for tilt in self.tilts}
        self._series = {tilt: np.nan_to_num(np.column_stack([each, wind, self.load])) for tilt, each in pv.items()}

    def _turbine(self, hours: Hours) -> np.ndarray:
        """One turbine's power at the sockets. [W]"""
        if not self.max_turbines:
            return np.zeros(len(hours.times))
        turbine, station = self.catalogue.turbine, self.station
        sensor = station.wind_height or STANDARD_HEIGHT
        speed = hub_speed(hours.weather["wind_speed"], sensor, turbine.hub_height, turbine.shear)
        density = air_density(station.site.altitude, hours.temp_air())
        share = turbine_output(speed, turbine_curve(turbine.curve), station.step >= DAY, density)
        return share * turbine.power * (1 - turbine.losses) * self.catalogue.inverter.efficiency

    def designs(self) -> pd.DataFrame:
        """Every design searched. A bank is whole strings at the inverter's voltage, and can deliver the peak."""
        modules, tables = _counts(1, self._daily / DULLEST / self.catalogue.module.power, 60), []
        for name, in_series in self._in_series.items():
            battery, gain = self.catalogue.batteries[name], in_series * self.catalogue.inverter.efficiency
            fewest = math.ceil(self.peak / (gain * battery.energy * battery.discharge_rate))
            strings = _counts(fewest, MAX_DAYS * self._daily / (gain * battery.usable), 24)
            fields = [modules, in_series * strings, [name], self.tilts, range(self.max_turbines + 1), [0, 1]]
            tables.append(pd.MultiIndex.from_product(fields, names=Parts._fields).to_frame(index=False))
        return pd.concat(tables, ignore_index=True)

    def evaluate(self, designs: Parts | Sequence[Parts] | pd.DataFrame) -> pd.DataFrame:
        """The designs with their scores.

        These are ``llp``, the share of the load unserved; ``cost_now``, ``lifetime_cost`` and ``cost_per_kwh``; the
        array's ``kwp`` and ``area``; ``autonomy`` in days; and yearly ``generator_hours`` and ``fuel`` in litres.
        """
        table = self._checked(designs)
        return self._scores(table, self._use(table))

    def replay(self, design: Parts) -> pd.DataFrame:
        """One design through the record: where each hour's energy goes, and the usable ``charge`` at its end. [Wh]"""
        sizes = balance.Sizes(*(field[0] for field in self._sizes(self._checked(design))))
        return pd.DataFrame(balance.steps(self._series[design.tilt], self._standby, sizes), self.load.index)

    def shopping_list(self, design: Parts) -> pd.DataFrame:
        """What to buy, how many years it lasts, and what it costs now and later, in today's money."""
        table, rows = self._checked(design), {}
        for line in self._lines(table, self._use(table)):
            row = {"quantity": line.quantity, "life": line.life, **present_costs(line, self.catalogue.project)}
            if np.any(line.quantity):
                rows[line.item] = {name: np.asarray(value, float).item() + 0.0 for name, value in row.items()}
        bill = pd.DataFrame.from_dict(rows, orient="index").rename_axis("item")
        return bill.assign(lifetime=bill.loc[:, "purchase":].sum(axis=1))

    def cheapest(self, llp: float = 0.01, **limits: float | None) -> Plan:
        """The design of least lifetime cost that loses at most ``llp`` of the load, or else the most reliable.

        The limits are ``roof_area`` in m², ``budget`` for the cost now, ``autonomy`` in days, and ``generator_hours``
        in a mean year. None is no limit. There is no generator unless ``generator_hours`` is given.
        """
        llp, within = as_number("llp", llp, 0, 1), _limits(limits)
        if (best := self._search.best(llp, within)) is None:
            raise self._search.impossible(llp, within)
        design = Parts(*best.to_frame().T.infer_objects()[list(Parts._fields)].to_records(index=False).item())
        meets, binding = bool(best["llp"] <= llp), self._search.binding(llp, within)
        if not meets:
            binding = binding or ("search range",)
            warn(
                f"No design within the limits loses as little as {llp:.2%} of the load. The best loses "
                f"{best['llp']:.2%}. What binds: {' and '.join(binding)}."
            )
        hours = self.replay(design)
        years = _years(hours)
        dark = {"dark_hours": years["dark_hours"].median(), "worst_dark_hours": years["dark_hours"].max()}
        scores = pd.Series({**best.drop(list(Parts._fields)), **dark}, dtype=float)
        interval = loss_interval(hours, years=self.observed_years)
        return Plan(design, meets, binding, scores, interval, self.shopping_list(design), hours, years)

    def front(self, levels: Sequence[float], **limits: float | None) -> pd.DataFrame:
        """The cheapest design for each loss of load that can be reached within the limits."""
        best = {
            level: self._search.best(as_number("A level", level, 0, 1), _limits(limits)) for level in as_list(levels)
        }
        rows = {level: row.name for level, row in best.items() if row is not None and row["llp"] <= level}
        return self._search.table.loc[list(rows.values())].set_axis(pd.Index(list(rows), float, name="target"))

    def one_more(self, design: Parts) -> pd.DataFrame:
        """The design's scores beside those with one more module, and with one more string of batteries."""
        self._checked(design)
        more = self._in_series.get(design.battery, 1)
        designs = {
            "as designed": design,
            "one more module": design._replace(modules=design.modules + 1),
            "one more battery" if more == 1 else f"one more string of {more} batteries": design._replace(
                batteries=design.batteries + more
            ),
        }
        dark = [_years(self.replay(each))["dark_hours"].mean() for each in designs.values()]
        table = self.evaluate(list(designs.values())).assign(mean_dark_hours=dark)
        return table.set_axis(pd.Index(list(designs), name="design"))

    @cached_property
    def _search(self) -> Search:
        table = self._checked(self.designs())
        return Search(self._scores(table, pd.DataFrame(0.0, table.index, balance.TOTALS)), self.evaluate)

    def _checked(self, designs: Any) -> pd.DataFrame:
        table = pd.DataFrame([designs] if isinstance(designs, Parts) else designs, columns=list(Parts._fields))
        for name, choices in {"tilt": self.tilts, "battery": self.catalogue.batteries}.items():
            for value in set(table[name].unique()) - set(choices):
                raise unknown_name_error(name, value, choices)
        most = {"modules": math.inf, "batteries": math.inf, "turbines": self.max_turbines, "generator": 1}
        for name, high in most.items():
            for value in table[name].unique().tolist():
                as_integer(name, value, 0, high)
        return table.assign(battery=pd.Categorical(table["battery"], list(self.catalogue.batteries)))

    def _battery(self, table: pd.DataFrame, field: str) -> np.ndarray:
        return np.array([getattr(each, field) for each in self.catalogue.batteries.values()])[
            table["battery"].cat.codes
        ]

    def _sizes(self, table: pd.DataFrame) -> balance.Sizes:
        batteries = table["batteries"].to_numpy() * self.catalogue.inverter.efficiency
        nominal = batteries * self._battery(table, "energy")
        rating = table["generator"].to_numpy() * self._generators * self._generator.power
        return balance.Sizes(
            table["modules"].to_numpy(),
            table["turbines"].to_numpy(),
            batteries * self._battery(table, "usable"),
            self._battery(table, "efficiency"),
            nominal * self._battery(table, "charge_rate"),
            nominal * self._battery(table, "discharge_rate"),
            rating,
            rating * self.catalogue.generator.loading,
        )

    def _use(self, table: pd.DataFrame) -> pd.DataFrame:
        """The balance's totals in a mean year."""
        sizes, sums = np.array(self._sizes(table)), np.zeros((len(balance.TOTALS), len(table)))
        for tilt, rows in table.groupby("tilt").indices.items():
            sums[:, rows] = balance.totals(self._series[tilt], self._standby, balance.Sizes(*sizes[:, rows]))
        return pd.DataFrame(sums.T * YEAR / len(self.load), table.index, balance.TOTALS)

    def _fuel(self, use: pd.DataFrame) -> pd.Series:
        engine, rating = self.catalogue.generator, self._generators * self._generator.power
        return (engine.idle_fuel * rating * use["generator_hours"] + engine.fuel_slope * use["generator"]) / 1000

    def _lines(self, table: pd.DataFrame, use: pd.DataFrame) -> list[Line]:
        parts, inverter, generator = self.catalogue, self._inverter, self._generator
        module, turbine, engine, project = parts.module, parts.turbine, parts.generator, parts.project
        modules, hours, generators = table["modules"], use["generator_hours"], table["generator"] * self._generators

        def line(item: str, quantity: Any, part: Any) -> Line:
            return Line(item, quantity, part.price, part.life, part.upkeep)

        lines = [
            line(f"module, {module.power:g} W", modules, module),
            line("mounting for a module", modules, parts.mounting),
            line("kW of charge controller", modules * module.power / 1000, parts.controller),
        ]
        for name, battery in parts.batteries.items():
            cycles = use["discharged"] / parts.inverter.efficiency / battery.energy / table["batteries"].clip(lower=1)
            item = f"{name}, {battery.energy / 1000:g} kWh at {battery.voltage:g} V"
            bank = line(item, table["batteries"] * (table["battery"] == name), battery)
            lines.append(bank._replace(life=worn_life(battery.life, battery.cycles, cycles)))
        lines += [
            Line(
                f"inverter, {inverter.power / 1000:g} kW at {inverter.voltage:g} V",
                self._inverters,
                inverter.price,
                parts.inverter.life,
                parts.inverter.upkeep,
            ),
            line(f"turbine, {turbine.power / 1000:g} kW at {turbine.hub_height:g} m", table["turbines"], turbine),
            Line(
                f"generator, {generator.power / 1000:g} kW, and its fuel",
                generators,
                generator.price,
                worn_life(engine.life, engine.running_life, hours),
                engine.upkeep,
                engine.fuel_price * self._fuel(use) + engine.running_cost * hours * generators * generator.power / 1000,
            ),
        ]
        fitting = project.fixed_cost + project.installation * sum(each.quantity * each.price for each in lines)
        return [*lines, Line("installation and protection", 1, fitting, float(project.years))]

    def _scores(self, table: pd.DataFrame, use: pd.DataFrame) -> pd.DataFrame:
        project, module, demand = self.catalogue.project, self.catalogue.module, YEAR * self.load.mean()
        costs = [present_costs(line, project) for line in self._lines(table, use)]
        lifetime, llp = sum(sum(each.values()) for each in costs), (use["unserved"] / demand).clip(upper=1)
        return table.assign(
            llp=llp,
            cost_now=sum(each["purchase"] for each in costs),
            lifetime_cost=lifetime,
            cost_per_kwh=lifetime / (annuity(project) * demand / 1000 * (1 - llp)),
            kwp=table["modules"] * module.power / 1000,
            area=table["modules"] * module.area,
            autonomy=self._sizes(table).storage / self._daily,
            generator_hours=use["generator_hours"],
            fuel=self._fuel(use),
        )


def _limits(given: dict[str, Any]) -> Limits:
    for name in given.keys() - Limits.__annotations__.keys():
        raise unknown_name_error("limit", name, Limits.__annotations__)
    return Limits(**given)


def _counts(fewest: int, most: float, singly: int) -> np.ndarray:
    """Every whole number up to ``singly``, and from there steps of one part in ``singly`` / 2."""
    counts = [fewest]
    while counts[-1] < most or len(counts) < 4:
        counts.append(counts[-1] + max(1, 2 * counts[-1] // singly))
    return np.array(counts)


def _years(hours: pd.DataFrame) -> pd.DataFrame:
    """Each whole calendar year. A record with none is taken as one year, under the year of its start."""
    flags = {"dark_hours": hours["unserved"] > 1e-6, "generator_hours": hours["generator"] > 0, "hours": 1}
    sums = hours[["load", "unserved"]].assign(**flags).groupby(hours.index.year.rename("year")).sum()
    complete = sums["hours"] > 0.98 * YEAR
    sums = sums[complete] if complete.any() else pd.DataFrame([sums.sum() * YEAR / len(hours)], sums.index[:1])
    return sums[["dark_hours", "generator_hours"]].assign(llp=sums["unserved"] / sums["load"])
