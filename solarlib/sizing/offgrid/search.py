"""The cheapest design within the limits, exactly, and the limits that stand in the way of a better one."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number

BATCH = 2048


@dataclass(frozen=True)
class Limits:
    """What a design must keep to. None is no limit.

    Parameters
    ----------
    roof_area : The most area of modules. [m²]
    budget : The most to pay now.
    autonomy : The fewest days of the mean load that a full battery must carry.
    generator_hours : The most that a generator may run in a mean year. With 0, there is none.
    """

    roof_area: float | None = None
    budget: float | None = None
    autonomy: float | None = None
    generator_hours: float | None = 0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None:
                as_number(name, value, 0)

    @property
    def given(self) -> list[str]:
        """The limits that were set. Wanting no generator at all is a choice of system, and is not among them."""
        names = [name for name, value in asdict(self).items() if value is not None]
        return [name for name in names if name != "generator_hours" or self.generator_hours]

    def without(self, *names: str) -> "Limits":
        return replace(self, **dict.fromkeys(names))

    def allow(self, table: pd.DataFrame) -> np.ndarray:
        """Whether each design keeps to them."""
        most = {"area": self.roof_area, "cost_now": self.budget, "generator_hours": self.generator_hours}
        kept = table["autonomy"] >= (self.autonomy or 0)
        for column, limit in most.items():
            kept &= table[column] <= (np.inf if limit is None else limit)
        return (kept & ((table["generator"] == 0) | (self.generator_hours != 0))).to_numpy()


class Search:
    """Branch and bound. Fuel and wear only add to a design's cost, so its cost when unused is a floor.

    Designs are simulated in the order of that floor, until it passes the cheapest that holds. Nothing is assumed
    of how reliability varies with size, and no design is simulated twice.

    Parameters
    ----------
    unused : Every design, with its scores if it were never used.
    evaluate : Gives the true scores of some of those rows.
    """

    def __init__(self, unused: pd.DataFrame, evaluate: Callable[[pd.DataFrame], pd.DataFrame]) -> None:
        self.table = unused.sort_values("lifetime_cost", kind="stable", ignore_index=True)
        self.floor, self.evaluate = self.table["lifetime_cost"].to_numpy(copy=True), evaluate
        self.simulated = np.zeros(len(unused), bool)

    def best(self, llp: float, limits: Limits) -> pd.Series | None:
        """The cheapest that meets the target, or else the most reliable. None if the limits allow no design."""
        while True:
            allowed = limits.allow(self.table)
            cost, loss = self.table["lifetime_cost"].to_numpy(), self.table["llp"].to_numpy()
            ceiling = cost[allowed & self.simulated & (loss <= llp)].min(initial=np.inf)
            rows = np.flatnonzero(allowed & ~self.simulated & (self.floor <= ceiling))[:BATCH]
            if not len(rows):
                break
            scores = self.evaluate(self.table.iloc[rows]).select_dtypes(float)
            self.table.loc[rows, scores.columns] = scores.to_numpy()
            self.simulated[rows] = True
        rows = np.flatnonzero(allowed & self.simulated)
        order = np.lexsort([loss[rows], cost[rows].round(6), np.maximum(loss[rows], llp)])
        return self.table.iloc[rows[order[0]]] if len(rows) else None

    def binding(self, llp: float, limits: Limits) -> tuple[str, ...]:
        """The limits whose lifting gives a better design: each alone, or failing that, together."""

        def rank(row: pd.Series | None) -> tuple[float, float]:
            return (np.inf, np.inf) if row is None else (max(row["llp"], llp), round(row["lifetime_cost"], 6))

        now = rank(self.best(llp, limits))
        alone = tuple(name for name in limits.given if rank(self.best(llp, limits.without(name))) < now)
        if alone or (free := self.best(llp, limits.without(*limits.given))) is None or not rank(free) < now:
            return alone
        row = self.table.loc[[free.name]]
        return tuple(name for name in limits.given if not limits.without(*set(limits.given) - {name}).allow(row)[0])

    def impossible(self, llp: float, limits: Limits) -> InputError:
        names = " and ".join(f"{name} = {getattr(limits, name):g}" for name in self.binding(llp, limits))
        return InputError(
            f"No system at all keeps to {names}. The smallest that carries this load's peak costs "
            f"{self.table['cost_now'].min():,.0f} and covers {self.table['area'].min():g} m², and the largest battery "
            f"searched lasts {self.table['autonomy'].max():.0f} days."
        )
