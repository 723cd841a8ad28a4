"""The catalogue of parts and prices for :class:`OffGrid`, and its reading from a YAML file."""

import math
import os
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

from solarlib.errors import InputError, as_integer, as_number, as_positive, unknown_name_error
from solarlib.files import write_whole

VERSION = 1  # of the file's format
SHIPPED_CATALOGUE = Path(__file__).with_name("catalogue.yaml")
# No number in a catalogue may be negative, and the fields with these names may not be zero either.
POSITIVE_FIELDS = {
    "area",
    "charge_rate",
    "cycles",
    "depth_of_discharge",
    "discharge_rate",
    "efficiency",
    "end_capacity",
    "energy",
    "headroom",
    "hub_height",
    "life",
    "power",
    "running_life",
    "voltage",
}
# The most that a fraction may be, which catches a percentage. Those under 1 are rules of thumb.
MAX_VALUES = {
    "degradation": 0.05,
    "depth_of_discharge": 1.0,
    "discount_rate": 1.0,
    "efficiency": 1.0,
    "end_capacity": 1.0,
    "loading": 1.0,
    "losses": 0.99,
    "shear": 1.0,
    "temperature_coefficient": 0.02,
    "upkeep": 1.0,
}
MAX_PROJECT_YEARS = 100  # a rule of thumb


@dataclass(frozen=True)
class Project:
    """The terms on which every design is costed.

    Parameters
    ----------
    years : The project's life. [years]
    discount_rate : A year, above inflation, as a fraction.
    fixed_cost : Of earthing, fuses, isolators and the enclosure.
    installation : Labour and cable, as a share of the parts first bought.
    """

    years: int
    discount_rate: float
    fixed_cost: float
    installation: float


@dataclass(frozen=True)
class Part:
    """What any part costs.

    Parameters
    ----------
    price : Of one.
    life : Its calendar life. [years]
    upkeep : Yearly maintenance, as a share of the price.
    """

    price: float
    life: float
    upkeep: float


@dataclass(frozen=True)
class Module(Part):
    """A PV module.

    Parameters
    ----------
    power : Its rating. [W]
    area : Its area. [m²]
    temperature_coefficient : The share of its power that is lost per kelvin. [1/K]
    losses : The share lost to soiling, mismatch and wiring.
    degradation : The share of its power that is lost each year.
    """

    power: float
    area: float
    temperature_coefficient: float
    losses: float
    degradation: float


@dataclass(frozen=True)
class Controller(Part):
    """An MPPT charge controller, priced for one kW of modules.

    Parameters
    ----------
    efficiency : The share of the array's power that it passes on.
    """

    efficiency: float


@dataclass(frozen=True)
class Battery(Part):
    """A kind of battery.

    Parameters
    ----------
    energy : Nominal. [Wh]
    voltage : Nominal. [V]
    depth_of_discharge : The share of the energy that may be used.
    efficiency : Round-trip efficiency.
    charge_rate, discharge_rate : The highest power over the nominal energy (C-rate). [1/h]
    cycles : Its cycle life, in full cycles of the nominal energy.
    end_capacity : The share of its energy that is left at the end of its life.
    """

    energy: float
    voltage: float
    depth_of_discharge: float
    efficiency: float
    charge_rate: float
    discharge_rate: float
    cycles: float
    end_capacity: float

    @property
    def usable(self) -> float:
        """Its usable energy halfway through its life. [Wh]"""
        return self.energy * self.depth_of_discharge * (1 + self.end_capacity) / 2


@dataclass(frozen=True)
class Turbine(Part):
    """A wind turbine, priced with its tower and controller.

    Parameters
    ----------
    power : Its rating. [W]
    curve : Its power curve, as :func:`turbine_curve` takes it.
    hub_height : Above the ground. [m]
    shear : The exponent of the power law by which the wind grows with height.
    losses : The share of its output that is lost before the inverter.
    """

    power: float
    curve: Any
    hub_height: float
    shear: float
    losses: float


@dataclass(frozen=True)
class Size:
    """One size of generator or inverter.

    Parameters
    ----------
    power : Its rating. [W]
    price : Of one.
    """

    power: float
    price: float


@dataclass(frozen=True)
class InverterSize(Size):
    """One size of inverter.

    Parameters
    ----------
    voltage : Of the battery bank that it needs. [V]
    standby : What it draws at all times. [W]
    """

    voltage: float
    standby: float


@dataclass(frozen=True)
class Inverter:
    """A range of inverters. The smallest that carries the peak load with headroom is taken.

    Parameters
    ----------
    headroom : The rating that is needed, over the peak load.
    efficiency : From DC to AC.
    life : Its calendar life. [years]
    upkeep : Yearly maintenance, as a share of the price.
    sizes : Those that can be bought.
    """

    headroom: float
    efficiency: float
    life: float
    upkeep: float
    sizes: list[InverterSize]


@dataclass(frozen=True)
class Generator:
    """A range of generators with automatic start. The smallest that carries the peak load is taken.

    Parameters
    ----------
    loading : The share of its rating at which it works, to charge the battery. With 0 it follows
        the load.
    idle_fuel : The fuel curve's intercept. [litres an hour per kW of rating]
    fuel_slope : The fuel curve's slope. [litres per kWh]
    fuel_price : Of a litre.
    running_cost : Of oil and service, an hour per kW of rating.
    running_life : It is worn out after working this long. [h]
    life : Its calendar life. [years]
    upkeep : Yearly maintenance, as a share of the price.
    sizes : Those that can be bought.
    """

    loading: float
    idle_fuel: float
    fuel_slope: float
    fuel_price: float
    running_cost: float
    running_life: float
    life: float
    upkeep: float
    sizes: list[Size]


@dataclass(frozen=True)
class Catalogue:
    """The parts and prices for :class:`OffGrid`. Make one with :meth:`read`.

    Those that ship with solarlib are assumptions, not quotations. :meth:`template` writes them to a
    file for you to edit, whose comments give every field's meaning and unit.

    Parameters
    ----------
    dated : When the prices held.
    currency : Its symbol, for reports.
    project : The project's life, its discount rate, and the cost of installation.
    module : The PV module.
    mounting : For one module.
    controller : The charge controller, priced for one kW of modules.
    inverter, generator : The ranges from which a size is taken to suit the peak load.
    batteries : The kinds to choose from, by name.
    turbine : The wind turbine.

    Examples
    --------
    >>> import solarlib as sl
    >>> list(sl.sizing.Catalogue.read().batteries)
    ['lithium rack', 'lithium block', 'lead block']
    """

    dated: str
    currency: str
    project: Project
    module: Module
    mounting: Part
    controller: Controller
    inverter: Inverter
    batteries: dict[str, Battery]
    turbine: Turbine
    generator: Generator

    @classmethod
    def read(cls, catalogue_file: str | os.PathLike[str] | None = None) -> "Catalogue":
        """Read and check a catalogue.

        Parameters
        ----------
        catalogue_file : The path of a YAML file. By default, the one that ships with solarlib.

        Returns
        -------
        The catalogue.
        """
        import yaml

        if not isinstance(catalogue_file, str | os.PathLike | None):
            raise InputError(f"catalogue_file must be the path of a YAML file, not {catalogue_file!r}.")
        path = Path(catalogue_file or SHIPPED_CATALOGUE).expanduser()
        try:
            content = yaml.safe_load(path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        except yaml.YAMLError as error:
            raise InputError(f"{path.name} is not valid YAML: {error}") from error
        version = content.pop("version", None) if isinstance(content, dict) else None
        if type(version) is int and version > VERSION:
            raise InputError(f"{path.name} is a catalogue of version {version}. Upgrade solarlib to read it.")
        if version != VERSION:
            raise InputError(
                f"{path.name} is not a catalogue: it lacks 'version: {VERSION}'. "
                "Start from the one that sl.sizing.Catalogue.template('parts.yaml') writes."
            )
        try:
            return _parse_value(cls, content, "catalogue")
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None

    @staticmethod
    def template(path: str | os.PathLike[str]) -> None:
        """Write the shipped catalogue, with its comments, as a new file to edit.

        Parameters
        ----------
        path : Where to write it. An existing file is refused.
        """
        if Path(path).expanduser().exists():
            raise InputError(f"{path} exists already, and may hold your prices. Choose another name.")
        write_whole(path, SHIPPED_CATALOGUE.read_bytes())


def select_size(sizes: list[Any], power: float) -> tuple[Any, int]:
    """The smallest size that gives this power in W, or else the largest, and how many it takes."""
    by_power = sorted(sizes, key=lambda size: size.power)
    large_enough = [size for size in by_power if size.power >= power]
    chosen = large_enough[0] if large_enough else by_power[-1]
    return chosen, math.ceil(power / chosen.power)


def _parse_value(declared_type: Any, value: Any, location: str) -> Any:
    """Check a value from the file, and convert it to the type that the catalogue declares for it.

    ``location`` names the value in errors, like ``batteries.lead block.price``.
    """
    if declared_type is float:
        return _parse_number(value, location)
    if declared_type is int:
        return as_integer(location, value, 1, MAX_PROJECT_YEARS)
    if declared_type is str:
        return str(value)
    if is_dataclass(declared_type):
        return _parse_dataclass(declared_type, value, location)
    if get_origin(declared_type) is list:
        _require_entries(value, list, location)
        (item_type,) = get_args(declared_type)
        return [_parse_value(item_type, item, f"{location}[{n}]") for n, item in enumerate(value)]
    if get_origin(declared_type) is dict:
        _require_entries(value, dict, location)
        _, item_type = get_args(declared_type)
        return {str(key): _parse_value(item_type, value[key], f"{location}.{key}") for key in value}
    return value  # a turbine's curve, which is checked where it is used


def _parse_number(value: Any, location: str) -> float:
    name = location.rpartition(".")[2]
    maximum = MAX_VALUES.get(name, math.inf)
    if name in POSITIVE_FIELDS:
        return as_positive(location, value, maximum)
    return as_number(location, value, 0, maximum)


def _parse_dataclass(declared_type: Any, value: Any, location: str) -> Any:
    _require_entries(value, dict, location)
    field_types = {field.name: field.type for field in fields(declared_type)}
    for key in value:
        if key not in field_types:
            raise unknown_name_error(f"field of {location}", key, field_types)
    missing = [name for name in field_types if name not in value]
    if missing:
        raise InputError(f"{location} lacks {', '.join(missing)}.")

    parsed = {}
    for name, field_type in field_types.items():
        field_location = f"{location}.{name}".removeprefix("catalogue.")
        parsed[name] = _parse_value(field_type, value[name], field_location)
    return declared_type(**parsed)


def _require_entries(value: Any, container: type, location: str) -> None:
    if not value or not isinstance(value, container):
        expected = "list" if container is list else "mapping"
        raise InputError(f"{location} must be a {expected} with entries, not {value!r}.")
