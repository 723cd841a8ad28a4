"""What a plant of a given size makes of an irradiance forecast."""

import pandas as pd

from solarlib.errors import InputError, number, positive
from solarlib.solar.geometry import HOUR, Sun
from solarlib.solar.plant import USUAL_AIR
from solarlib.solar.pv import cell_temperature, pv_output
from solarlib.solar.transposition import components, in_plane
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station


def plant_energy(
    station: Station,
    forecasts: pd.DataFrame,
    target: str,
    rating_kw: float,
    tilt: float | None = None,
    azimuth: float | None = None,
    losses: float = 0.14,
) -> pd.DataFrame:
    """AC energy in each step, for each column of forecasts of ``ghi``. [kWh]

    The plane is by default the station's, or else faces the equator at the latitude's tilt. The air is taken to
    stay as warm as in the station's last week.
    """
    if target != "ghi":
        raise InputError(f"A plant's energy is worked out from a forecast of ghi, and the target is {target}.")
    site, step = station.site, station.step
    kwh = positive("plant_kw", rating_kw) * (1 - number("losses", losses, 0, 1)) * (step / HOUR)
    tilt, azimuth = site.plane(tilt, azimuth)
    recent = station.data.get("temp_air", pd.Series(USUAL_AIR)).dropna().tail(7 * 24 * HOUR // step).mean()

    def share(ghi: pd.Series) -> pd.Series:
        if step > HOUR:
            poa = Hours(station.with_data({"ghi": ghi})).plane(tilt, azimuth)
        else:
            sun = Sun.at_middle(ghi.index, step, site)
            poa = pd.Series(in_plane(sun, tilt, azimuth, **components(sun, ghi))["global"], ghi.index)  # type: ignore[arg-type]
        return pv_output(poa, cell_temperature(poa, recent)).resample(step, origin="start").mean().reindex(ghi.index)

    return forecasts.apply(share) * kwh
