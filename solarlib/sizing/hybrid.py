"""A hybrid system of PV, wind turbines and a battery, on an hourly balance."""

from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_list, as_positive, unknown_name_error
from solarlib.files import shipped
from solarlib.sizing.balance import hourly_balance, unserved_energy
from solarlib.sizing.equipment import Design, Equipment
from solarlib.sizing.loads import hourly_load
from solarlib.sizing.system import System
from solarlib.solar.geometry import DAY
from solarlib.solar.wind import STANDARD_HEIGHT, air_density, hub_speed, turbine_output
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station

MAX_SHARE_OF_RATING = 2  # a turbine may pass its rating, but a higher curve is not in shares


class _DefaultHeight(float):
    """A default that can be told, by identity, from the same number given by the caller."""


_DEFAULT_SENSOR_HEIGHT = _DefaultHeight(STANDARD_HEIGHT)  # unless the station has a wind_height


def turbine_curve(turbine: Any = "skystream") -> pd.Series:
    """A wind turbine's power curve.

    Parameters
    ----------
    turbine : ``"skystream"`` or ``"swift"``, which ship with solarlib, or your own pairs of wind
        speed in m/s and share of the rating, like ``[[3, 0], [11, 1], [25, 1]]``.

    Returns
    -------
    Power as a share of the rating, indexed by wind speed in m/s.
    """
    if isinstance(turbine, str):
        table = pd.read_csv(shipped("data") / "turbines.csv", index_col=["turbine", "wind_speed"])
        if turbine not in table.index:
            raise unknown_name_error("turbine", turbine, table.index.unique("turbine"))
        return table["share"][turbine]
    try:
        curve = pd.Series(dict(turbine), dtype=float).sort_index()
    except (TypeError, ValueError):
        curve = pd.Series()
    if len(curve) < 2 or not curve.between(0, MAX_SHARE_OF_RATING).all():
        example = "[[3, 0], [11, 1], [25, 1]]"
        raise InputError(f"A power curve is pairs of wind speed and share of the rating, like {example}.")
    return curve


class Hybrid(System):
    """Size PV, wind turbines and batteries at a station, on an hourly balance.

    The load is served directly where it can be, and only a surplus pays the battery's efficiency.
    Gaps in the irradiance or the wind are filled from the same season. The default equipment is
    that of Mellit, Drif and Malek (2010).

    Parameters
    ----------
    station : A record with ``ghi`` and ``wind_speed``: daily, hourly or finer.
    load : kWh a day, appliances, or the path of a meter's file, as :func:`hourly_load` takes it.
    equipment : The parts and their prices. By default, ``Equipment()``.
    tilts : The tilts to choose from. [°]
    azimuth : Of the array, clockwise from north. By default it faces the equator. [°]
    max_modules, max_batteries : The bounds of the search. By default they grow with the load.
    max_turbines : The bound of the search. With 0, the record needs no wind.
    hub_heights : The towers to choose from. [m]
    turbine : The power curve, as :func:`turbine_curve` takes it. It is scaled to the equipment's
        rating, and corrected for the air's density at the station's altitude and temperature.
    sensor_height : Of the anemometer. By default the station's ``wind_height``, or else 10. [m]
    shear : The exponent of the power law by which the wind grows with height.
    load_unit : Of a meter's file, such as "kW" or "kWh". By default the header's, or else W.

    Attributes
    ----------
    pv, wind : Each hour's power after losses, of one module at each tilt and one turbine at each
        height. [W]
    load : In each hour. [W]
    sensor_height : The height that the wind was taken to be measured at. [m]
    choices, filled, observed_years : See :class:`solarlib.sizing.system.System`.
    """

    def __init__(
        self,
        station: Station,
        load: Any = 1.0,
        equipment: Equipment | None = None,
        tilts: Any = range(0, 91, 10),
        azimuth: float | None = None,
        max_modules: int | None = None,
        max_batteries: int | None = None,
        *,
        max_turbines: int = 3,
        hub_heights: Any = range(10, 18),
        turbine: Any = "skystream",
        sensor_height: float | None = _DEFAULT_SENSOR_HEIGHT,
        shear: float = 1 / 7,
        load_unit: str | None = None,
    ) -> None:
        max_turbines = as_integer("max_turbines", max_turbines, 0)
        has_wind = station.data.filter(["wind_speed"]).count().any()
        if max_turbines and not has_wind:
            advice = f"For PV alone, pass {argument('max_turbines', 0)}."
            raise InputError(f"{station.name} has no 'wind_speed' measurements. {advice}")
        if sensor_height is None or sensor_height is _DEFAULT_SENSOR_HEIGHT:
            sensor_height = station.wind_height or STANDARD_HEIGHT
        self.sensor_height = as_positive("sensor_height", sensor_height)

        needed_columns = ["ghi", "wind_speed"] if max_turbines else ["ghi"]
        hours = Hours(self._prepare_record(station, needed_columns))
        equipment = equipment or Equipment()
        curve = turbine_curve(turbine)
        demand = hourly_load(load, hours.times, load_unit)
        super().__init__(equipment, 24 * demand.mean(), tilts, max_modules, max_batteries)
        self.choices = self.choices._replace(
            turbines=np.arange(max_turbines + 1),
            hub_height=_as_hub_heights(hub_heights),
        )

        wind = self._wind_output(station, hours, curve, shear)
        coefficient = equipment.temperature_coefficient
        pv_by_tilt = {tilt: hours.pv(tilt, azimuth, coefficient) for tilt in self.choices.tilt}
        pv = pd.DataFrame(pv_by_tilt)
        has_pv = pv.notna().all(axis=1)
        in_complete_day = has_pv.groupby(hours.times.normalize()).transform("sum") == 24
        self.pv = pv[in_complete_day] * equipment.module_power * (1 - equipment.losses)
        self.wind = wind[in_complete_day] * equipment.turbine_power * (1 - equipment.losses)
        self.load = demand[in_complete_day]
        self._unit_power = np.array(np.hstack([self.pv, self.wind.fillna(0)]), order="C")

    def loss(self, designs: Design) -> np.ndarray:
        """The loss of load probability over the whole record.

        Parameters
        ----------
        designs : One design, or many whose fields are arrays that broadcast to one length.

        Returns
        -------
        An array of the share of the load that each design leaves unserved.
        """
        designs = Design(*np.broadcast_arrays(*np.atleast_1d(*designs)))
        unserved = unserved_energy(
            self._unit_power,
            self.load,
            columns=self._power_columns(designs),
            counts=[designs.modules, designs.turbines],
            storage=designs.batteries * self.equipment.battery_energy,
            efficiency=self.equipment.battery_efficiency,
        )
        return unserved / self.load.sum()

    def replay(self, design: Design) -> pd.DataFrame:
        """Simulate one design through the record, hour by hour.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        The table of :func:`hourly_balance`, with the state of ``charge``, and also ``pv`` and
        ``wind``. [Wh]
        """
        pv_column, wind_column = self._power_columns(design)
        pv = self._unit_power[:, pv_column] * design.modules
        wind = self._unit_power[:, wind_column] * design.turbines
        storage = design.batteries * self.equipment.battery_energy
        hours = hourly_balance(pv + wind, self.load, storage, self.equipment.battery_efficiency)
        return hours.assign(pv=pv, wind=wind)

    def _wind_output(
        self,
        station: Station,
        hours: Hours,
        curve: pd.Series,
        shear: float,
    ) -> pd.DataFrame:
        """A turbine's power as a share of its rating, by hub height. NaN with no wind speed."""
        measured_speed = hours.weather.get("wind_speed", np.full(len(hours.times), np.nan))
        # A measured pressure is often reduced to sea level, so the altitude's is the safer.
        density = air_density(station.site.altitude, hours.temp_air())
        is_daily_mean = station.step >= DAY
        output = {}
        for height in self.choices.hub_height:
            speed = hub_speed(measured_speed, self.sensor_height, height, shear)
            output[height] = turbine_output(speed, curve, is_daily_mean, density)
        return pd.DataFrame(output, hours.times)

    def _power_columns(self, design: Design) -> list[Any]:
        """The design's PV column and its wind column in ``_unit_power``."""
        made_for_pv_alone = not self.choices.turbines.any()
        if made_for_pv_alone and np.any(design.turbines) and self.wind.isna().any(axis=None):
            made_with = f"This system was made with {argument('max_turbines', 0)}"
            raise InputError(f"{made_with}, on a record that lacks wind for a turbine.")
        self.checked(design)
        pv_column = np.searchsorted(self.choices.tilt, design.tilt)
        # With no turbine the hub height may be anything. Leaving out the last keeps the column in
        # range.
        height_position = np.searchsorted(self.choices.hub_height[:-1], design.hub_height)
        return [pv_column, len(self.choices.tilt) + height_position]


def _as_hub_heights(hub_heights: Any) -> np.ndarray:
    """The heights to choose from, checked, in rising order and without repeats. [m]"""
    heights = sorted({as_positive("A hub height", height) for height in as_list(hub_heights)})
    if not heights:
        raise InputError("hub_heights must hold at least one height.")
    return np.array(heights)
