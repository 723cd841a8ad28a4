"""The exact search for the cheapest design within the user's limits, and which of those limits bind."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number, unknown_name_error
from solarlib.sizing.search import COST_DECIMALS

BATCH_SIZE = 2048  # designs simulated before the bound is updated


@dataclass(frozen=True)
class Limits:
    """The constraints on a design. None is no limit.

    Parameters
    ----------
    roof_area : The largest area of modules. [m²]
    budget : The most to pay now, with installation.
    autonomy : The least time for which a full battery must carry the mean load. [days]
    generator_hours : The most that a generator may work in a mean year. With 0, there is none. [h]
    """

    roof_area: float | None = None
    budget: float | None = None
    autonomy: float | None = None
    generator_hours: float | None = 0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None:
                as_number(name, value, 0)

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Limits":
        """The limits that a user passed. An unknown name is refused, with the nearest known one."""
        known = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in known:
                raise unknown_name_error("limit", name, known)
        return cls(**keywords)

    @property
    def active(self) -> list[str]:
        """The limits that are set. Wanting no generator is a choice of system, not a limit."""
        names = [name for name, value in asdict(self).items() if value is not None]
        if self.generator_hours == 0:
            names.remove("generator_hours")
        return names

    def without(self, *names: str) -> "Limits":
        """These limits, with the named ones lifted."""
        return replace(self, **dict.fromkeys(names))

    def allow(self, scores: pd.DataFrame) -> np.ndarray:
        """Whether each design, in a table from ``OffGrid.evaluate``, keeps to the limits."""
        maxima = {
            "area": self.roof_area,
            "cost_now": self.budget,
            "generator_hours": self.generator_hours,
        }
        allowed = scores["autonomy"] >= (self.autonomy or 0)
        for column, maximum in maxima.items():
            allowed &= scores[column] <= (np.inf if maximum is None else maximum)
        if self.generator_hours == 0:
            allowed &= scores["generator"] == 0
        return allowed.to_numpy()


class BranchAndBound:
    """Exact search. Fuel and wear only add to a design's cost, so its unused cost is a lower bound.

    Designs are simulated in the order of that bound, until it passes the cost of the cheapest
    design that meets the target. Nothing is assumed of how reliability varies with size, and no
    design is simulated twice, even for another target or other limits.

    Parameters
    ----------
    unused_scores : Every design, with the scores that it would have if it were never used.
    evaluate : Gives the true scores of some of those rows.

    Attributes
    ----------
    table : Those designs, by rising bound. A row holds its true scores once it has been simulated.
    """

    def __init__(
        self,
        unused_scores: pd.DataFrame,
        evaluate: Callable[[pd.DataFrame], pd.DataFrame],
    ) -> None:
        self.table = unused_scores.sort_values("lifetime_cost", kind="stable", ignore_index=True)
        self._lower_bound = self.table["lifetime_cost"].to_numpy(copy=True)
        self._evaluate = evaluate
        self._simulated = np.zeros(len(self.table), bool)

    def best_design(self, target: float, limits: Limits) -> pd.Series | None:
        """The row of the cheapest design that meets the target LLP, or else of the most reliable.

        None if the limits allow no design.
        """
        while True:
            allowed = limits.allow(self.table)
            cost = self.table["lifetime_cost"].to_numpy()
            llp = self.table["llp"].to_numpy()
            best_cost = cost[allowed & self._simulated & (llp <= target)].min(initial=np.inf)
            untried = allowed & ~self._simulated
            could_win = np.flatnonzero(untried & (self._lower_bound <= best_cost))
            if not len(could_win):
                break
            self._simulate_rows(could_win[:BATCH_SIZE])

        rows = np.flatnonzero(allowed & self._simulated)
        if not len(rows):
            return None
        miss = np.maximum(llp[rows], target)  # the same for all that meet the target
        order = np.lexsort([llp[rows], cost[rows].round(COST_DECIMALS), miss])  # last key first
        return self.table.iloc[rows[order[0]]]

    def binding_limits(self, target: float, limits: Limits) -> tuple[str, ...]:
        """The limits whose lifting gives a better design: each alone, or failing that, together."""
        current_rank = _rank(self.best_design(target, limits), target)
        binding_alone = []
        for name in limits.active:
            if _rank(self.best_design(target, limits.without(name)), target) < current_rank:
                binding_alone.append(name)
        if binding_alone:
            return tuple(binding_alone)

        unlimited = self.best_design(target, limits.without(*limits.active))
        if unlimited is None or not _rank(unlimited, target) < current_rank:
            return ()
        # Only lifting several helps: those that the best design without limits breaks.
        scores = self.table.loc[[unlimited.name]]
        broken = []
        for name in limits.active:
            others = set(limits.active) - {name}
            if not limits.without(*others).allow(scores).item():
                broken.append(name)
        return tuple(broken)

    def infeasible_error(self, target: float, limits: Limits) -> InputError:
        """The error for limits that allow no design at all."""
        binding = self.binding_limits(target, limits)
        stated = " and ".join(f"{name} = {getattr(limits, name):g}" for name in binding)
        return InputError(
            f"No system at all keeps to {stated}. The smallest that carries this load's peak costs "
            f"{self.table['cost_now'].min():,.0f} and covers {self.table['area'].min():g} m², "
            f"and the largest battery searched lasts {self.table['autonomy'].max():.0f} days."
        )

    def _simulate_rows(self, rows: np.ndarray) -> None:
        scores = self._evaluate(self.table.iloc[rows]).select_dtypes(float)
        self.table.loc[rows, scores.columns] = scores.to_numpy()
        self._simulated[rows] = True


def _rank(scores: pd.Series | None, target: float) -> tuple[float, float]:
    """A key that is lower for a better design: by its miss of the target, then by its cost."""
    if scores is None:
        return np.inf, np.inf
    return max(scores["llp"], target), round(scores["lifetime_cost"], COST_DECIMALS)
