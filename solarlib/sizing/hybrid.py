"""PV, wind and a battery on an hourly balance."""

from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_list, as_positive, unknown_name_error
from solarlib.files import shipped
from solarlib.sizing.balance import hourly_balance, unserved_energy
from solarlib.sizing.costs import Design, Equipment
from solarlib.sizing.loads import hourly_load
from solarlib.sizing.system import System
from solarlib.solar.geometry import DAY
from solarlib.solar.wind import STANDARD_HEIGHT, air_density, hub_speed, turbine_output
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station


class _Unstated(float):
    """A default that gives way to what the station says, and can be told from the same number given."""


_STATIONS_HEIGHT = _Unstated(STANDARD_HEIGHT)


def turbine_curve(turbine: Any = "skystream") -> pd.Series:
    """Power as a share of the rating, by wind speed: ``"skystream"``, ``"swift"``, or pairs of [m/s, share]."""
    if isinstance(turbine, str):
        curves = pd.read_csv(shipped("data") / "turbines.csv", index_col=["turbine", "wind_speed"])["share"]
        if turbine not in curves.index:
            raise unknown_name_error("turbine", turbine, curves.index.unique("turbine"))
        return curves[turbine]
    try:
        curve = pd.Series(dict(turbine), dtype=float).sort_index()
    except (TypeError, ValueError):
        curve = pd.Series()
    if len(curve) < 2 or not curve.between(0, 2).all():
        raise InputError(
            "A power curve is pairs of wind speed and share of the rating, like [[3, 0], [11, 1], [25, 1]]."
        )
    return curve


class Hybrid(System):
    """A hybrid system at a station. Gaps in the sun or the wind are filled from the same season.

    Parameters
    ----------
    load, load_unit : As :func:`hourly_load` takes them.
    tilts, azimuth, hub_heights : The planes [°] and the towers [m] to choose from.
    turbine : As :func:`turbine_curve` takes it. The curve is scaled to the equipment's rating, and corrected
        for the air's density at the station's altitude and temperature.
    sensor_height : Of the anemometer. By default the station's ``wind_height``, or else 10. [m]
    shear : The exponent of the wind's growth with height.
    max_modules, max_batteries, max_turbines : The bounds of the search. With ``max_turbines=0``, no wind is needed.

    Attributes
    ----------
    pv, wind : The power of one module at each tilt, and of one turbine at each height. [W]
    sensor_height : The height that the wind was taken to be measured at. [m]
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
        sensor_height: float | None = _STATIONS_HEIGHT,
        shear: float = 1 / 7,
        load_unit: str | None = None,
    ) -> None:
        turbines = as_integer("max_turbines", max_turbines, 0)
        if turbines and not station.data.filter(["wind_speed"]).count().any():
            raise InputError(
                f"{station.name} has no 'wind_speed' measurements. For PV alone, pass {argument('max_turbines', 0)}."
            )
        if sensor_height is None or sensor_height is _STATIONS_HEIGHT:
            sensor_height = station.wind_height or STANDARD_HEIGHT
        self.sensor_height = as_positive("sensor_height", sensor_height)
        hours = Hours(self._whole(station, ["ghi", "wind_speed"] if turbines else ["ghi"]))
        parts, curve = equipment or Equipment(), turbine_curve(turbine)
        demand = hourly_load(load, hours.times, load_unit)
        super().__init__(parts, 24 * demand.mean(), tilts, max_modules, max_batteries)
        heights = np.array(sorted({as_positive("A hub height", height) for height in as_list(hub_heights)}))
        if not len(heights):
            raise InputError("hub_heights must hold at least one height.")
        self.choices = self.choices._replace(turbines=np.arange(turbines + 1), hub_height=heights)

        measured = hours.weather.get("wind_speed", np.full(len(hours.times), np.nan))
        # A measured pressure is often reduced to sea level, so the altitude's is the safer.
        density = air_density(station.site.altitude, hours.temp_air())
        speeds = {hub: hub_speed(measured, sensor_height, hub, shear) for hub in heights}
        wind = pd.DataFrame(
            {hub: turbine_output(v, curve, station.step >= DAY, density) for hub, v in speeds.items()}, hours.times
        )
        pv = pd.DataFrame({tilt: hours.pv(tilt, azimuth, parts.temperature_coefficient) for tilt in self.choices.tilt})
        seen = pv.notna().all(axis=1)
        whole_day = seen.groupby(hours.times.normalize()).transform("sum") == 24
        self.pv = pv[whole_day] * parts.module_power * (1 - parts.losses)
        self.wind, self.load = wind[whole_day] * parts.turbine_power * (1 - parts.losses), demand[whole_day]
        self._output = np.array(np.hstack([self.pv, self.wind.fillna(0)]), order="C")

    def _kinds(self, design: Design) -> list[Any]:
        """The design's two columns of the output. With no turbine, its hub height may be anything."""
        if not self.choices.turbines.any() and np.any(design.turbines) and self.wind.isna().any(axis=None):
            raise InputError(
                f"This system was made with {argument('max_turbines', 0)}, on a record that lacks wind for a turbine."
            )
        tilts, hubs = self.choices.tilt, self.choices.hub_height
        hub = np.searchsorted(hubs[:-1], self.checked(design).hub_height)
        return [np.searchsorted(tilts, design.tilt), len(tilts) + hub]

    def loss(self, designs: Design) -> np.ndarray:
        designs, parts = Design(*np.broadcast_arrays(*np.atleast_1d(*designs))), self.equipment
        sizes = [designs.modules, designs.turbines], designs.batteries * parts.battery_energy
        unserved = unserved_energy(self._output, self.load, self._kinds(designs), *sizes, parts.battery_efficiency)
        return unserved / self.load.sum()

    def replay(self, design: Design) -> pd.DataFrame:
        pv, wind = (self._output[:, self._kinds(design)] * [design.modules, design.turbines]).T
        storage = design.batteries * self.equipment.battery_energy
        return hourly_balance(pv + wind, self.load, storage, self.equipment.battery_efficiency).assign(pv=pv, wind=wind)
