"""From a forecast of ``ghi`` to the target: another component, a plane's irradiance, or a plant's power."""

from dataclasses import dataclass, replace

import numpy as np

from solarlib.forecasting.storage.codec import stored_as
from solarlib.forecasting.storage.validation import check_numbers
from solarlib.postprocessing.shading import MAP_SHAPE, shading_as_horizon, shading_cells
from solarlib.solar.geometry import Sun
from solarlib.solar.plant import Plant, unclipped_power
from solarlib.solar.pv import STC_IRRADIANCE
from solarlib.solar.transposition import components, in_plane


@stored_as("conversion")
@dataclass(frozen=True)
class IrradianceToPower:
    """The model chain from ``ghi`` to the target. ``plant_fitting.fit_conversion`` learns one.

    Attributes
    ----------
    target : ``ghi``, ``dni``, ``dhi``, ``poa_global`` or ``power``.
    plant : For power, with every plane settled. For a plane's irradiance, just that plane.
    shading : The share of the modelled beam that arrives, by the sun's azimuth and elevation.
    """

    target: str
    plant: Plant | None = None
    shading: np.ndarray | None = None

    @property
    def nominal_gain(self) -> float:
        """Roughly the target's units for each W/m² of irradiance."""
        if self.plant and self.target == "power":
            return self.plant.rating / STC_IRRADIANCE
        return 1.0

    @property
    def described_plant(self) -> Plant | None:
        """The plant as a user would state it, with its shading as a horizon. None unless the target is power."""
        if self.target != "power" or self.plant is None:
            return None
        if self.shading is None or self.plant.horizon:
            return self.plant
        return replace(self.plant, horizon=shading_as_horizon(self.shading))

    def __call__(self, sun: Sun, ghi: np.ndarray, **weather: np.ndarray) -> np.ndarray:
        """The target under that ``ghi`` [W/m²]. ``weather`` is as :meth:`Plant.power` takes it."""
        if self.target == "ghi":
            return ghi
        if not self.plant:
            return components(sun, ghi)[self.target]
        if self.target == "poa_global":
            array = self.plant.arrays[0]
            tilt, azimuth = array.orientation(sun)
            sky = components(sun, ghi)
            return in_plane(sun, tilt, azimuth, sky["ghi"], sky["dni"], sky["dhi"])["global"]
        beam, diffuse = unclipped_power(self.plant, sun, ghi, **weather)
        if self.shading is not None:
            beam = self.shading[shading_cells(sun)] * beam
        return np.minimum(beam + diffuse, self.plant.inverter_limit or np.inf)

    def check(self) -> None:
        """Raise an ``InputError`` if no fit could have made this, which comes from a file."""
        if self.shading is not None:
            check_numbers("the shading", self.shading, *MAP_SHAPE)
