"""Add up several inverters, or other entities of a long-format table, into one plant."""

from collections.abc import Mapping

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.log import Log
from solarlib.reading.times.grid import common_step, snap_to_grid
from solarlib.solar.site import Site
from solarlib.stations.resampling import resample_table
from solarlib.stations.vocabulary import QUANTITIES, quantity

# A rule of thumb: the plant is idle while no inverter gives more than this share of the smallest peak.
MAX_IDLE_SHARE = 0.02


def sum_inverters(
    inverters: Mapping[str, tuple[pd.DataFrame, pd.Timedelta]],
    site: Site,
    log: Log,
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Add up the inverters' power, and average their weather.

    Parameters
    ----------
    inverters : The regular table and the step of each, by its name. A single one is returned as it
        is.
    site : For resampling to a common step.
    log : Is told what was added, and where the sum is missing.

    Returns
    -------
    The plant's table and its step. A column that solarlib does not know is kept for each inverter.
    """
    if len(inverters) == 1:
        return next(iter(inverters.values()))
    for inverter, (frame, _) in inverters.items():
        if "power" not in frame:
            raise InputError(
                f"Several stations are read to add up their power, and {inverter} has none.",
            )
    step = common_step([own_step for _, own_step in inverters.values()])
    wide = _align_inverters(inverters, step, site)

    data = {}
    for name in wide.columns.unique(1):
        by_inverter = wide.xs(name, axis=1, level=1)
        if name == "power":
            data[name] = _total_power(by_inverter, log)
        elif name not in QUANTITIES:
            data |= {f"{name} ({inverter})": values for inverter, values in by_inverter.items()}
        elif quantity(name).combine == "vector":  # a direction has no plain mean
            data[name] = by_inverter.iloc[:, 0]
        else:
            data[name] = by_inverter.mean(axis=1)
    log.note(f"power is the sum of {', '.join(inverters)}.")
    return pd.DataFrame(data), step


def _align_inverters(
    inverters: Mapping[str, tuple[pd.DataFrame, pd.Timedelta]],
    step: pd.Timedelta,
    site: Site,
) -> pd.DataFrame:
    """All the tables on one grid, with a column for each (inverter, quantity)."""
    frames = {}
    for inverter, (frame, own_step) in inverters.items():
        if own_step != step:
            frame, _ = resample_table(frame, own_step, step, site)
        frames[inverter] = frame
    phases = {(frame.index[0] - frame.index[0].normalize()) % step for frame in frames.values()}
    if len(phases) > 1:
        raise InputError(
            f"{', '.join(frames)} are not logged at the same times. Read each on its own.",
        )
    return snap_to_grid(pd.concat(frames, axis=1, sort=True), step, "start", Log())


def _total_power(power: pd.DataFrame, log: Log) -> pd.Series:
    """The sum over inverters. Missing while one is silent, unless the others are idle. [W]"""
    is_idle = power.max(axis=1) <= MAX_IDLE_SHARE * power.max().min()
    total = power.sum(axis=1).where(power.notna().all(axis=1) | is_idle)
    lost_intervals = int((total.isna() & power.notna().any(axis=1)).sum())
    if lost_intervals:
        cause = f"In {lost_intervals:,} intervals one of {', '.join(power.columns)} has no power"
        log.warn(f"{cause}, so their sum is missing.")
    return total
