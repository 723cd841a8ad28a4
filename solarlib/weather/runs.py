"""Forecasts with their two times: the interval that each is about, and the moment from which it could be had."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.site import MAX_SITE_DISTANCE, Site
from solarlib.stations.steps import format_step, format_time

TIMES = ["issue_time", "time"]
SPAN = "steps"  # a column, in runs whose step grows with the lead: how many steps each row stands for


def as_moment(moment: Any) -> pd.Timestamp:
    """A year, date or time, which is in UTC unless it says."""
    try:
        stamp = pd.to_datetime(str(moment) if isinstance(moment, int) else moment, utc=True)
    except (ValueError, TypeError):
        stamp = None
    if not isinstance(stamp, pd.Timestamp):
        raise InputError(f"{moment!r} is not a moment. Write it like '2020-06-01 06:00Z'.")
    return stamp


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """A weather service's forecasts. Make them with :func:`solarlib.weather.read`.

    Attributes
    ----------
    data : ``issue_time``, when a value was published, and ``time``, the start of its interval, both in UTC. Then
        columns in a station's names and units. Runs may overlap, come late and have holes.
    notes : What the reader assumed, converted and set aside.
    site : Where they are for, if their source says.
    credit : What must be shown with them, and with a forecast made from them.
    simulated : Whether they were made up from measurements, and come from no service.
    """

    data: pd.DataFrame
    step: pd.Timedelta
    name: str = "weather"
    notes: tuple[str, ...] = ()
    site: Site | None = None
    credit: str = ""
    simulated: bool = False
    _outlooks: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def columns(self) -> list[str]:
        """What is forecast."""
        return [name for name in self.data if name not in (*TIMES, SPAN)]

    def as_of(self, moment: Any) -> pd.DataFrame:
        """By time: the newest value of each column that could be had at that moment, which is in UTC unless it says.

        ``issue_time`` is that of the newest run with anything to say of the interval.
        """
        published = self.data[self.data["issue_time"] <= as_moment(moment)].dropna(how="all", subset=self.columns)
        return published.sort_values("issue_time", kind="stable").groupby("time").last()

    def __or__(self, other: "Runs") -> "Runs":
        """The runs of both. Where both have a value for one issue time and interval, the right one's is kept."""
        if not isinstance(other, Runs):
            return NotImplemented
        if self.step != other.step:
            steps = f"{format_step(self.step)} and {format_step(other.step)}"
            raise InputError(f"{self.name} and {other.name} have steps of {steps}, so they cannot be joined.")
        if self.site and other.site and self.site.distance(other.site) > MAX_SITE_DISTANCE:
            raise InputError(f"Runs for {self.site} cannot be joined with runs for {other.site}.")
        both = [runs.data for runs in (self, other)]
        if any(SPAN in data for data in both):
            both = [data if SPAN in data else data.assign(**{SPAN: 1}) for data in both]
        return Runs(
            pd.concat(both).groupby(TIMES, as_index=False).last(),
            self.step,
            self.name if self.name == other.name else f"{self.name} and {other.name}",
            tuple(dict.fromkeys(self.notes + other.notes)),
            self.site or other.site,
            self.credit if other.credit in self.credit else f"{self.credit} {other.credit}".strip(),
            self.simulated or other.simulated,
        )

    def __repr__(self) -> str:
        first, last = (format_time(time, self.step) for time in self.data["time"].agg(["min", "max"]))
        reach = (self.data["time"] + self.step - self.data["issue_time"]).max().ceil("h")
        lines = [
            f"{self.name}: {self.data['issue_time'].nunique():,} issue times, up to {format_step(abs(reach))} ahead",
            f"Steps of {format_step(self.step)}, {first} to {last} (UTC)",
            f"Columns: {', '.join(self.columns)}",
        ]
        return "\n".join([*lines, *self.notes, *filter(None, [self.credit])])
