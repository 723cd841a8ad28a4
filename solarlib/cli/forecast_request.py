"""What ``solarlib forecast`` is asked for."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solarlib.cli.advice import weather_file_flags
from solarlib.errors import InputError

SERVICE = "open-meteo"  # the value of --weather that is not a file
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class ForecastRequest:
    """The command's flags. None, or an empty tuple, is a flag that was not given.

    Attributes
    ----------
    files : The station's measurements.
    reading : The arguments of ``sl.read`` for them. With no files, they describe the site.
    step : The step to resample to, such as ``"1D"``.
    neighbours : A file for each other station.
    weather : ``"open-meteo"``, or a file of NWP runs.
    weather_reading : The arguments of ``sl.weather.read`` for that file.
    issue_at : An instant, or a time of day.
    target, quantiles, known, mask : As ``fit`` takes them. Commas part the names in ``known``.
    horizon : A number of steps, or a duration such as ``"36h"``.
    by : ``"day"`` asks for each day's energy.
    model_file : A saved model to use, in place of fitting one.
    save_model : Where to save the model.
    output_format : ``"csv"``, ``"json"`` or ``"table"``.
    plot : Where to save a figure.
    """

    files: tuple[str, ...]
    reading: dict[str, Any]
    step: str | None
    neighbours: tuple[str, ...]
    weather: str | None
    weather_reading: dict[str, Any]
    issue_at: str | None
    target: str | None
    quantiles: tuple[float, ...]
    known: tuple[str, ...]
    mask: bool
    horizon: int | str | None
    by: str | None
    model_file: Path | None
    save_model: Path | None
    output_format: str
    plot: Path | None

    def __post_init__(self) -> None:
        data_files = [Path(name).resolve() for name in (*self.files, self.weather or "")]
        if self.save_model and self.save_model.resolve() in data_files:
            problem = f"--save-model would overwrite the data in {self.save_model}."
            raise InputError(f"{problem} Choose another name.")
        if self.plot and self.plot.suffix.lower() not in PLOT_SUFFIXES:
            rule = "--plot writes .png, .svg or .pdf files"
            raise InputError(f"{rule}, and {self.plot.name} is none.")
        if self.weather_reading and not self.weather_file:
            name, value = next(iter(self.weather_reading.items()))
            flag = weather_file_flags(name, value)
            raise InputError(f"{flag} is for a file of runs. Give that file with --weather.")

    @property
    def weather_file(self) -> str | None:
        """The file of NWP runs, if there is one."""
        return None if self.weather == SERVICE else self.weather

    @property
    def uses_service(self) -> bool:
        """Whether Open-Meteo is asked. With no measurements, that is the default."""
        return self.weather == SERVICE or not (self.weather or self.files)

    @property
    def uses_weather(self) -> bool:
        return self.uses_service or bool(self.weather_file)

    @property
    def wants_whole_days(self) -> bool:
        """Whether the default horizon runs through the day after tomorrow."""
        return self.uses_weather or self.by is not None

    @property
    def wants_users_clock(self) -> bool:
        """Whether times are shown on the user's clock.

        A plain CSV forecast keeps the station's UTC offset, which existing scripts expect.
        """
        timed = self.uses_weather or self.issue_at or isinstance(self.horizon, str)
        return bool(timed or self.by or self.reading.get("clock") or self.output_format != "csv")
