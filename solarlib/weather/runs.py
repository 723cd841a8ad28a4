"""NWP runs: forecasts with two times, the valid time and the issue time of their publication."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.site import MAX_SITE_DISTANCE, Site
from solarlib.stations.steps import format_step, format_time

TIME_COLUMNS = ["issue_time", "time"]
STEPS_COLUMN = "steps"  # where the step grows with the lead time: how many steps a row stands for


def as_utc_time(moment: Any) -> pd.Timestamp:
    """A year, date or time, which is taken to be in UTC unless it has a time zone."""
    try:
        stamp = pd.to_datetime(str(moment) if isinstance(moment, int) else moment, utc=True)
    except (ValueError, TypeError):
        stamp = None
    if not isinstance(stamp, pd.Timestamp):
        raise InputError(f"{moment!r} is not a moment. Write it like '2020-06-01 06:00Z'.")
    return stamp


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """The runs of an NWP model at one place. Make them with :func:`solarlib.weather.read`.

    ``a | b`` joins two sets of runs. Each parameter is also an attribute.

    Parameters
    ----------
    data : ``issue_time``, when a value was published, and ``time``, the start of the interval for
        which it is valid, both in UTC. Then columns in a station's names and units. Runs may
        overlap, come late and have holes.
    step : The length of an interval. If some are longer, a column ``steps`` counts their steps.
    name : What messages call the runs.
    notes : What the reader assumed, converted and set aside.
    site : The place that they are for, if their source says.
    credit : The attribution that must be shown with them, and with a forecast made from them.
    simulated : Whether they were made up from measurements, and come from no NWP model.
    """

    data: pd.DataFrame
    step: pd.Timedelta
    name: str = "weather"
    notes: tuple[str, ...] = ()
    site: Site | None = None
    credit: str = ""
    simulated: bool = False
    _as_of_cache: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def columns(self) -> list[str]:
        """The names of the quantities that are forecast."""
        return [name for name in self.data if name not in (*TIME_COLUMNS, STEPS_COLUMN)]

    def as_of(self, moment: Any) -> pd.DataFrame:
        """As-of look-up: the newest forecast of each interval that was published by a given time.

        Parameters
        ----------
        moment : A date or time, in UTC unless it has a time zone.

        Returns
        -------
        By valid time, the newest value of each column, so that an older run fills a newer one's
        holes. ``issue_time`` is that of the newest run with any value for the interval.

        Examples
        --------
        >>> import solarlib as sl
        >>> import pandas as pd
        >>> issued = ["2024-06-01 00:00Z"] * 2 + ["2024-06-01 06:00Z"] * 2
        >>> valid = ["2024-06-01 11:00Z", "2024-06-01 12:00Z"] * 2
        >>> ghi = [610, 655, 480, None]
        >>> runs = sl.weather.read(pd.DataFrame({"issue_time": issued, "time": valid, "ghi": ghi}))
        >>> runs.as_of("2024-06-01 05:00")["ghi"].tolist()
        [610.0, 655.0]
        >>> runs.as_of("2024-06-01 06:00")["ghi"].tolist()
        [480.0, 655.0]
        """
        published = self.data[self.data["issue_time"] <= as_utc_time(moment)]
        published = published.dropna(how="all", subset=self.columns)
        return published.sort_values("issue_time", kind="stable").groupby("time").last()

    def __or__(self, other: "Runs") -> "Runs":
        """The runs of both. Where both have a value for a run and interval, ``other`` wins."""
        if not isinstance(other, Runs):
            return NotImplemented
        if self.step != other.step:
            raise InputError(
                f"{self.name} and {other.name} have steps of {format_step(self.step)} and "
                f"{format_step(other.step)}, so they cannot be joined."
            )
        if self.site and other.site and self.site.distance(other.site) > MAX_SITE_DISTANCE:
            raise InputError(f"Runs for {self.site} cannot be joined with runs for {other.site}.")

        rows = pd.concat([self.data, other.data])
        if STEPS_COLUMN in rows:
            rows = pd.concat([self._data_with_steps(), other._data_with_steps()])
        credit = self.credit
        if other.credit not in credit:
            credit = f"{credit} {other.credit}".strip()
        return Runs(
            data=rows.groupby(TIME_COLUMNS, as_index=False).last(),
            step=self.step,
            name=self.name if self.name == other.name else f"{self.name} and {other.name}",
            notes=tuple(dict.fromkeys(self.notes + other.notes)),
            site=self.site or other.site,
            credit=credit,
            simulated=self.simulated or other.simulated,
        )

    def _data_with_steps(self) -> pd.DataFrame:
        return self.data if STEPS_COLUMN in self.data else self.data.assign(**{STEPS_COLUMN: 1})

    def __repr__(self) -> str:
        times = self.data["time"]
        issue_times = self.data["issue_time"]
        max_lead = format_step(abs((times + self.step - issue_times).max().ceil("h")))
        period = f"{format_time(times.min(), self.step)} to {format_time(times.max(), self.step)}"
        lines = [
            f"{self.name}: {issue_times.nunique():,} issue times, up to {max_lead} ahead",
            f"Steps of {format_step(self.step)}, {period} (UTC)",
            f"Columns: {', '.join(self.columns)}",
            *self.notes,
        ]
        if self.credit:
            lines.append(self.credit)
        return "\n".join(lines)
