"""The parts that can be bought, read from a YAML file. ``catalogue.yaml`` gives each field's meaning and unit."""

import math
import os
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

from solarlib.errors import InputError, as_integer, as_number, as_positive, unknown_name_error
from solarlib.files import write_whole

VERSION = 1
SHIPPED = Path(__file__).with_name("catalogue.yaml")
ABOVE_ZERO = {"power", "area", "life", "energy", "voltage", "cycles", "headroom", "hub_height", "running_life"}
ABOVE_ZERO |= {"efficiency", "depth_of_discharge", "end_capacity", "charge_rate", "discharge_rate"}
MOST = dict.fromkeys(["efficiency", "depth_of_discharge", "end_capacity", "upkeep", "loading", "shear"], 1.0)
MOST |= {"discount_rate": 1, "losses": 0.99, "degradation": 0.05, "temperature_coefficient": 0.02}


@dataclass(frozen=True)
class Project:
    years: int
    discount_rate: float
    fixed_cost: float
    installation: float


@dataclass(frozen=True)
class Part:
    price: float
    life: float
    upkeep: float


@dataclass(frozen=True)
class Module(Part):
    power: float
    area: float
    temperature_coefficient: float
    losses: float
    degradation: float


@dataclass(frozen=True)
class Controller(Part):
    efficiency: float


@dataclass(frozen=True)
class Battery(Part):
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
        """What it can give halfway through its life. [Wh]"""
        return self.energy * self.depth_of_discharge * (1 + self.end_capacity) / 2


@dataclass(frozen=True)
class Turbine(Part):
    power: float
    curve: Any
    hub_height: float
    shear: float
    losses: float


@dataclass(frozen=True)
class Size:
    power: float
    price: float


@dataclass(frozen=True)
class InverterSize(Size):
    voltage: float
    standby: float


@dataclass(frozen=True)
class Inverter:
    headroom: float
    efficiency: float
    life: float
    upkeep: float
    sizes: list[InverterSize]


@dataclass(frozen=True)
class Generator:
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
    """Sizes and prices. Make one with :meth:`read`. Those that ship with solarlib are assumptions, not quotations."""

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
        """The catalogue in that file, or else the one that ships with solarlib."""
        import yaml

        if not isinstance(catalogue_file, str | os.PathLike | None):
            raise InputError(f"catalogue_file must be the path of a YAML file, not {catalogue_file!r}.")
        path = Path(catalogue_file or SHIPPED).expanduser()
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
            return _parsed(cls, content, "catalogue")
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None

    @staticmethod
    def template(path: str | os.PathLike[str]) -> None:
        """Write the shipped catalogue, with its comments, as a new file to edit."""
        if Path(path).expanduser().exists():
            raise InputError(f"{path} exists already, and may hold your prices. Choose another name.")
        write_whole(path, SHIPPED.read_bytes())


def carrying(sizes: list[Any], power: float) -> tuple[Any, int]:
    """The smallest size that gives this power, or else the largest, and how many of it are needed."""
    ordered = sorted(sizes, key=lambda size: size.power)
    size = next((each for each in ordered if each.power >= power), ordered[-1])
    return size, math.ceil(power / size.power)


def _parsed(kind: Any, value: Any, where: str) -> Any:
    """What the file holds at that place, checked, as the type that the catalogue declares for it."""
    name, container = where.rpartition(".")[2], get_origin(kind)
    if kind is float:
        most = MOST.get(name, math.inf)
        return as_positive(where, value, most) if name in ABOVE_ZERO else as_number(where, value, 0, most)
    if kind is int:
        return as_integer(where, value, 1, 100)
    if not (container or is_dataclass(kind)):
        return str(value) if kind is str else value
    if not value or not isinstance(value, container or dict):
        raise InputError(f"{where} must be a {'list' if container is list else 'mapping'} with entries, not {value!r}.")
    if container is list:
        return [_parsed(get_args(kind)[0], each, f"{where}[{n}]") for n, each in enumerate(value)]
    if container is dict:
        return {str(key): _parsed(get_args(kind)[1], each, f"{where}.{key}") for key, each in value.items()}
    kinds = {field.name: field.type for field in fields(kind)}
    if strange := [key for key in value if key not in kinds]:
        raise unknown_name_error(f"field of {where}", strange[0], kinds)
    if missing := [key for key in kinds if key not in value]:
        raise InputError(f"{where} lacks {', '.join(missing)}.")
    return kind(**{key: _parsed(kinds[key], value[key], f"{where}.{key}".removeprefix("catalogue.")) for key in kinds})
