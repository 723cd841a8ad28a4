"""The hourly power of one module and of one turbine, as AC at the sockets."""

import numpy as np
import pandas as pd

from solarlib.sizing.hybrid import turbine_curve
from solarlib.sizing.offgrid.catalogue import Catalogue
from solarlib.solar.geometry import DAY
from solarlib.solar.wind import STANDARD_HEIGHT, air_density, hub_speed, turbine_output
from solarlib.stations.hours import Hours


def module_power(
    hours: Hours,
    catalogue: Catalogue,
    tilt: float,
    azimuth: float | None,
) -> pd.Series:
    """One module's power halfway through its service, after the controller and inverter. [W]"""
    module = catalogue.module
    mean_age = min(module.life, catalogue.project.years) / 2
    degraded_rating = module.power * (1 - module.degradation) ** mean_age
    dc_rating = degraded_rating * (1 - module.losses)
    ac_rating = dc_rating * catalogue.controller.efficiency * catalogue.inverter.efficiency
    return ac_rating * hours.pv(tilt, azimuth, module.temperature_coefficient)


def turbine_power(hours: Hours, catalogue: Catalogue) -> np.ndarray:
    """One turbine's power, after its losses and the inverter. [W]"""
    turbine = catalogue.turbine
    station = hours.station
    sensor_height = station.wind_height or STANDARD_HEIGHT
    speed = hub_speed(hours.weather["wind_speed"], sensor_height, turbine.hub_height, turbine.shear)
    density = air_density(station.site.altitude, hours.temp_air())
    is_daily_mean = station.step >= DAY
    share_of_rating = turbine_output(speed, turbine_curve(turbine.curve), is_daily_mean, density)
    return share_of_rating * turbine.power * (1 - turbine.losses) * catalogue.inverter.efficiency
