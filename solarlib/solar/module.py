"""A module's datasheet as a single-diode model (De Soto, Klein and Beckman, 2006)."""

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

_FITTED = ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref")
_POINTS = ("v_oc", "i_sc", "v_mp", "i_mp")


@dataclass(frozen=True)
class Module:
    """A datasheet at standard test conditions. The defaults are the 75 W module of Mellit et al. (2010).

    Parameters
    ----------
    v_oc, v_mp : Voltage at open circuit, and at maximum power. [V]
    i_sc, i_mp : Current at short circuit, and at maximum power. [A]
    cells : In series.
    alpha_sc, beta_voc : How i_sc and v_oc change with temperature. [%/K]
    """

    v_oc: float = 21.6
    i_sc: float = 4.67
    v_mp: float = 17.3
    i_mp: float = 4.34
    cells: int = 36
    alpha_sc: float = 0.05
    beta_voc: float = -0.35

    def __post_init__(self) -> None:
        for name in _POINTS:
            as_positive(name, getattr(self, name))
        as_number("alpha_sc, in %/K,", self.alpha_sc, -0.2, 1)
        as_number("beta_voc, in %/K,", self.beta_voc, -1, -0.05)
        for inner, outer in (("v_mp", "v_oc"), ("i_mp", "i_sc")):
            if not 0.5 < getattr(self, inner) / getattr(self, outer) < 1:
                raise InputError(
                    f"This datasheet is impossible: {inner} is {getattr(self, inner):g} and {outer} is "
                    f"{getattr(self, outer):g}, but {inner} must lie between half of {outer} and {outer}."
                )
        if (fill := self.v_mp * self.i_mp / (self.v_oc * self.i_sc)) > 0.9:
            raise InputError(f"This datasheet is impossible: its fill factor is {fill:.2f}, and no cell passes 0.9.")
        if not 0.15 < self.v_oc / as_integer("cells", self.cells) < 3:
            raise InputError(
                f"No cell gives {self.v_oc / self.cells:.2f} V. Check v_oc and cells; silicon gives 0.6 V."
            )

    @classmethod
    def from_cec(cls, name: str) -> "Module":
        """A module of pvlib's CEC table, such as ``"Canadian_Solar_Inc__CS5P_220M"``."""
        table = pvlib.pvsystem.retrieve_sam("CECMod")
        if name not in table:
            near = difflib.get_close_matches(str(name), table.columns, cutoff=0.3)
            raise InputError(f"The CEC table has no module {name!r}. The nearest are: {', '.join(near) or 'none'}.")
        row = table[name]
        v_oc, i_sc, v_mp, i_mp = row[["V_oc_ref", "I_sc_ref", "V_mp_ref", "I_mp_ref"]]
        return cls(v_oc, i_sc, v_mp, i_mp, int(row["N_s"]), 100 * row["alpha_sc"] / i_sc, 100 * row["beta_oc"] / v_oc)

    @cached_property
    def parameters(self) -> dict[str, float]:
        """The five reference parameters, by pvlib's names.

        They start from Batzelis's closed form. pvlib's own solver then often ends on a negative resistance,
        so they are refined in logarithms, to the four points first and to beta_voc as far as those allow.
        """
        sheet = np.array([getattr(self, name) for name in _POINTS])
        slopes = self.alpha_sc / 100 * self.i_sc, self.beta_voc / 100 * self.v_oc

        def misfit(logs: np.ndarray) -> np.ndarray:
            diode = self._diode(1000.0, np.array([25.0, 35.0]), dict(zip(_FITTED, np.exp(logs), strict=True)))
            points = pvlib.pvsystem.singlediode(*diode)
            warming = (points["v_oc"][1] - points["v_oc"][0]) / 10 / slopes[1]
            errors = [*(np.array([points[name][0] for name in _POINTS]) / sheet - 1), 0.005 * (warming - 1)]
            return np.nan_to_num(errors, nan=1, posinf=1, neginf=1)

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the search passes through values that overflow
            start = pvlib.ivtools.sdm.fit_desoto_batzelis(self.v_mp, self.i_mp, self.v_oc, self.i_sc, *slopes)
            found = least_squares(misfit, np.log([abs(start[name]) for name in _FITTED]), diff_step=1e-4, max_nfev=60)
        if np.abs(found.fun[:4]).max() > 0.01:
            fill = self.v_mp * self.i_mp / (self.v_oc * self.i_sc)
            raise InputError(f"No single diode fits this datasheet, whose fill factor is {fill:.2f}. Check its values.")
        return dict(zip(_FITTED, np.exp(found.x).tolist(), strict=True))

    def _diode(self, irradiance: Any, temperature: Any, parameters: dict[str, float]) -> Any:
        return pvlib.pvsystem.calcparams_desoto(irradiance, temperature, self.alpha_sc / 100 * self.i_sc, **parameters)

    def output(self, irradiance: Any, temp_cell: Any) -> pd.DataFrame:
        """``i_sc``, ``v_oc``, ``i_mp``, ``v_mp`` and ``p_mp`` at that irradiance [W/m²] and temperature [°C]."""
        sun, temperature = np.broadcast_arrays(*np.atleast_1d(np.asarray(irradiance, float), np.asarray(temp_cell)))
        known = ~np.isnan(sun + temperature)
        lit = known & (sun > 0.1)
        names = ["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"]
        table = pd.DataFrame(dict.fromkeys(names, np.where(known, 0.0, np.nan)))
        if lit.any():
            diode = self._diode(sun[lit], temperature[lit], self.parameters)
            table.loc[lit] = pd.DataFrame(pvlib.pvsystem.singlediode(*diode, method="newton"))[names].to_numpy()
        return table.set_axis(irradiance.index) if isinstance(irradiance, pd.Series) else table

    def current(self, voltage: Any, irradiance: float = 1000, temp_cell: float = 25) -> np.ndarray:
        """The I-V curve. [A]"""
        return pvlib.pvsystem.i_from_v(np.asarray(voltage), *self._diode(irradiance, temp_cell, self.parameters))
