"""A PV module's datasheet as a single-diode model (De Soto, Klein and Beckman, 2006)."""

import difflib
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pvlib
from scipy.optimize import least_squares

from solarlib.errors import InputError, as_integer, as_number, as_positive
from solarlib.solar.pv import STC_IRRADIANCE, STC_TEMPERATURE

_DIODE_PARAMETERS = ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref")
_DATASHEET_POINTS = ("v_oc", "i_sc", "v_mp", "i_mp")
_OUTPUT_COLUMNS = ["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"]

# Rules of thumb.
MAX_FILL_FACTOR = 0.9
MIN_CELL_VOLTAGE = 0.15  # at open circuit [V]
MAX_CELL_VOLTAGE = 3  # [V]
TEMPERATURE_STEP = 10.0  # over which the fit measures beta_voc [K]
BETA_VOC_WEIGHT = 0.005  # of its relative error, beside those of the four points
MAX_FIT_ERROR = 0.01  # relative, at any of the four points
MIN_IRRADIANCE = 0.1  # Up to this, the output is taken as zero. [W/m²]


@dataclass(frozen=True)
class Module:
    """A PV module, from its datasheet at standard test conditions.

    The defaults are the 75 W module of Mellit et al. (2010). The single-diode model is that of
    De Soto, Klein and Beckman (2006).

    Parameters
    ----------
    v_oc, v_mp : Voltage at open circuit, and at maximum power. [V]
    i_sc, i_mp : Current at short circuit, and at maximum power. [A]
    cells : The number in series.
    alpha_sc, beta_voc : Temperature coefficients of i_sc and v_oc. [%/K]

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.solar.Module().output(irradiance=1000, temp_cell=[25, 60])["p_mp"].round().tolist()
    [75.0, 64.0]
    """

    v_oc: float = 21.6
    i_sc: float = 4.67
    v_mp: float = 17.3
    i_mp: float = 4.34
    cells: int = 36
    alpha_sc: float = 0.05
    beta_voc: float = -0.35

    def __post_init__(self) -> None:
        for name in _DATASHEET_POINTS:
            as_positive(name, getattr(self, name))
        as_number("alpha_sc, in %/K,", self.alpha_sc, -0.2, 1)
        as_number("beta_voc, in %/K,", self.beta_voc, -1, -0.05)
        for name, limit_name in (("v_mp", "v_oc"), ("i_mp", "i_sc")):
            value = getattr(self, name)
            limit = getattr(self, limit_name)
            if not 0.5 < value / limit < 1:
                raise InputError(
                    f"This datasheet is impossible: {name} is {value:g} and {limit_name} is "
                    f"{limit:g}, but {name} must lie between half of {limit_name} and {limit_name}."
                )
        if self._fill_factor > MAX_FILL_FACTOR:
            raise InputError(
                f"This datasheet is impossible: its fill factor is {self._fill_factor:.2f}, "
                f"and no cell passes {MAX_FILL_FACTOR}."
            )
        cell_voltage = self.v_oc / as_integer("cells", self.cells)
        if not MIN_CELL_VOLTAGE < cell_voltage < MAX_CELL_VOLTAGE:
            advice = "Check v_oc and cells; silicon gives 0.6 V."
            raise InputError(f"No cell gives {cell_voltage:.2f} V. {advice}")

    @classmethod
    def from_cec(cls, name: str) -> "Module":
        """Look a module up in pvlib's CEC table.

        Parameters
        ----------
        name : As the table spells it, such as ``"Canadian_Solar_Inc__CS5P_220M"``.

        Returns
        -------
        The module.
        """
        table = pvlib.pvsystem.retrieve_sam("CECMod")
        if name not in table:
            matches = difflib.get_close_matches(str(name), table.columns, cutoff=0.3)
            nearest = ", ".join(matches) or "none"
            raise InputError(f"The CEC table has no module {name!r}. The nearest are: {nearest}.")
        row = table[name]
        return cls(
            v_oc=row["V_oc_ref"],
            i_sc=row["I_sc_ref"],
            v_mp=row["V_mp_ref"],
            i_mp=row["I_mp_ref"],
            cells=int(row["N_s"]),
            alpha_sc=100 * row["alpha_sc"] / row["I_sc_ref"],
            beta_voc=100 * row["beta_oc"] / row["V_oc_ref"],
        )

    @cached_property
    def parameters(self) -> dict[str, float]:
        """The five reference parameters of the single-diode model, by pvlib's names.

        They start from Batzelis's closed form. pvlib's own solver then often ends on a negative
        resistance, so they are refined in logarithms: to the datasheet's four points first, and to
        beta_voc as far as those allow.
        """
        datasheet = np.array([getattr(self, name) for name in _DATASHEET_POINTS])
        volts_per_kelvin = self.beta_voc / 100 * self.v_oc
        temperatures = np.array([STC_TEMPERATURE, STC_TEMPERATURE + TEMPERATURE_STEP])

        def residuals(log_parameters: np.ndarray) -> np.ndarray:
            parameters = dict(zip(_DIODE_PARAMETERS, np.exp(log_parameters), strict=True))
            diode = self._diode_at(STC_IRRADIANCE, temperatures, parameters)
            points = pvlib.pvsystem.singlediode(*diode)
            at_stc = np.array([points[name][0] for name in _DATASHEET_POINTS])
            v_oc_slope = (points["v_oc"][1] - points["v_oc"][0]) / TEMPERATURE_STEP
            slope_error = BETA_VOC_WEIGHT * (v_oc_slope / volts_per_kelvin - 1)
            errors = [*(at_stc / datasheet - 1), slope_error]
            return np.nan_to_num(errors, nan=1, posinf=1, neginf=1)

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the search passes through values that overflow
            closed_form = pvlib.ivtools.sdm.fit_desoto_batzelis(
                self.v_mp, self.i_mp, self.v_oc, self.i_sc, self._amps_per_kelvin, volts_per_kelvin
            )
            start = np.log([abs(closed_form[name]) for name in _DIODE_PARAMETERS])
            fit = least_squares(residuals, start, diff_step=1e-4, max_nfev=60)
        if np.abs(fit.fun[: len(datasheet)]).max() > MAX_FIT_ERROR:
            described = f"this datasheet, whose fill factor is {self._fill_factor:.2f}"
            raise InputError(f"No single diode fits {described}. Check its values.")
        return dict(zip(_DIODE_PARAMETERS, np.exp(fit.x).tolist(), strict=True))

    def output(self, irradiance: Any, temp_cell: Any) -> pd.DataFrame:
        """The key points of the I-V curve in those conditions.

        Parameters
        ----------
        irradiance : In the plane of the module. A Series lends the result its index. [W/m²]
        temp_cell : Cell temperature. [°C]

        Returns
        -------
        A row for each value: ``i_sc`` and ``i_mp`` [A], ``v_oc`` and ``v_mp`` [V], ``p_mp`` [W].
        """
        conditions = np.atleast_1d(np.asarray(irradiance, float), np.asarray(temp_cell))
        poa, temperature = np.broadcast_arrays(*conditions)
        known = ~np.isnan(poa + temperature)
        producing = known & (poa > MIN_IRRADIANCE)
        table = pd.DataFrame(dict.fromkeys(_OUTPUT_COLUMNS, np.where(known, 0.0, np.nan)))
        if producing.any():
            diode = self._diode_at(poa[producing], temperature[producing], self.parameters)
            points = pd.DataFrame(pvlib.pvsystem.singlediode(*diode, method="newton"))
            table.loc[producing] = points[_OUTPUT_COLUMNS].to_numpy()
        return table.set_axis(irradiance.index) if isinstance(irradiance, pd.Series) else table

    def current(self, voltage: Any, irradiance: float = 1000, temp_cell: float = 25) -> np.ndarray:
        """The I-V curve.

        Parameters
        ----------
        voltage : Across the module. [V]
        irradiance : In the plane of the module. [W/m²]
        temp_cell : Cell temperature. [°C]

        Returns
        -------
        The current at each voltage. [A]
        """
        diode = self._diode_at(irradiance, temp_cell, self.parameters)
        return pvlib.pvsystem.i_from_v(np.asarray(voltage), *diode)

    @property
    def _fill_factor(self) -> float:
        return self.v_mp * self.i_mp / (self.v_oc * self.i_sc)

    @property
    def _amps_per_kelvin(self) -> float:
        """``alpha_sc`` in pvlib's unit."""
        return self.alpha_sc / 100 * self.i_sc

    def _diode_at(self, irradiance: Any, temp_cell: Any, parameters: dict[str, float]) -> Any:
        """The five parameters in those conditions, from their reference values."""
        alpha_sc = self._amps_per_kelvin
        return pvlib.pvsystem.calcparams_desoto(irradiance, temp_cell, alpha_sc, **parameters)
