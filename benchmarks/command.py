"""How long ``solarlib forecast`` takes, against importing what it stands on. The service is a stand-in."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import solarlib as sl

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.stand_in import URLS, StandIn, sky

SITE = ["--latitude", "48", "--longitude", "8", "--timezone", "Europe/Berlin"]
FORECAST = ["-m", "solarlib", "forecast", *SITE]


def seconds(words: list[str], folder: str, url: str, rounds: int = 3, cold: bool = False) -> float:
    """The best of some rounds. A cold one starts with an empty cache."""
    times = []
    for n in range(rounds):
        settings = {**os.environ, **dict.fromkeys(URLS, url), "SOLARLIB_CACHE": f"{folder}/cache{n if cold else ''}"}
        began = time.perf_counter()
        subprocess.run([sys.executable, *words], cwd=folder, env=settings, check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return min(times)


if __name__ == "__main__":
    service, site = StandIn(), sl.Site(48, 8)
    times = pd.date_range(end=pd.Timestamp.now("UTC").floor("h"), periods=365 * 96, freq="15min", name="time")[:-1]
    sun = sl.solar.Sun.at_middle(times, pd.Timedelta("15min"), site)
    simulated = sl.Plant([sl.Array(6000, 30, 200)]).power(sun, sky(times, 48, 8, "15min")["ghi"])
    with tempfile.TemporaryDirectory() as folder:
        pd.Series(simulated.round(), times, name="power").to_csv(f"{folder}/export.csv")
        export = [*FORECAST, "export.csv", "--weather", "open-meteo", "--horizon", "48h"]
        peer = seconds(["-c", "import pandas, pvlib, lightgbm"], folder, service.url)
        print(f"import pandas, pvlib, lightgbm: {peer:.2f} s")
        for name, (words, rounds, cold) in {
            "From coordinates": ([*FORECAST, "--array", "6kW,30,180", "--by", "day"], 3, True),
            "A first fit on a year of 15 minutes, download included": ([*export, "--save-model", "m"], 1, False),
            "From that saved model": ([*export, "--model", "m"], 3, False),
        }.items():
            taken = seconds(words, folder, service.url, rounds, cold)
            print(f"{name}: {taken:.2f} s, {taken / peer:.2f} times the import")
    service.close()
