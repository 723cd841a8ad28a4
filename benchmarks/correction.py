"""Rebuild the weights of the correction that ships with solarlib: `python benchmarks/correction.py`.

It learns from 2017 to 2019 at five sites of NOAA's SURFRAD network, with the forecasts of ECMWF's high-resolution
model, as compiled by Yang, Wang and Hong (2022) under CC BY 4.0.
"""

import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from records import SURFRAD, with_runs

from solarlib.files import write_whole
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS, LEVELS
from solarlib.postprocessing import pretrained
from solarlib.weather.as_of import as_of_index, epoch_seconds

MEMBERS, HIDDEN, EPOCHS, BATCH, COPIES = 5, (96, 64), 4, 512, 6
DECAY, NOISE, SQUARED = 0.3, 0.05, 0.3


def examples(site: str, end: str, rng: np.random.Generator, copies: int = COPIES) -> list[np.ndarray]:
    """Inputs, the measured index and its clear sky. All copies but the first are spoilt as elsewhere."""
    station, runs = with_runs(site)
    past = station.between("2017-01-01", end)["ghi"]
    measured, midnights = past.to_numpy().reshape(-1, 24), epoch_seconds(past.index[::24])
    whole, parts = pretrained.nwp_days(as_of_index(runs, station.site), midnights, midnights), []
    for copy in range(copies):
        day, count = dict(whole), len(measured)
        if copy:
            # A clear sky is a few percent out, and more so where the altitude is not given.
            day["clear_sky"] = day["clear_sky"] * np.exp(rng.normal(0, 0.04, (count, 1)))
            # A run may start or end within the day, and may give irradiance alone.
            cut, side = rng.integers(6, 19, (count, 1)), rng.choice([-1, 0, 1], (count, 1), p=[0.05, 0.8, 0.15])
            hidden, bare = side * (np.arange(24) - cut) > 0, rng.random((count, 1)) < 0.25
            for name in ("ghi", *pretrained.OPTIONAL_COLUMNS):
                absent = (bare | (rng.random((count, 1)) < 0.15)) & (name != "ghi")
                day[name] = np.where(hidden | absent, np.nan, day[name])
        rows, hours = np.nonzero((day["clear_sky"] > 0) & ~np.isnan(day["ghi"] + measured))
        clear = day["clear_sky"][rows, hours] + pretrained.CLEAR_SKY_OFFSET
        parts.append((pretrained.network_inputs(day, rows, hours), measured[rows, hours] / clear, clear))
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


def train(sites: Iterable[str], path: Path, end: str = "2020-01-01", members: int = MEMBERS) -> None:
    import keras
    from keras import ops

    rng = np.random.default_rng(0)
    x, index, clear = (np.concatenate(each) for each in zip(*(examples(s, end, rng) for s in sites), strict=True))
    centre, width = x.mean(axis=0), x.std(axis=0)
    x, y = np.clip((x - centre) / width, -5, 5), np.column_stack([index, clear / 500])

    def loss(y, steps):  # noqa: ANN001, ANN202
        """The CRPS and the squared error of the mean, both in W/m²."""
        misses = y[:, :1] - ops.cumsum(ops.softplus(steps), axis=1)
        pinball = ops.maximum(LEVELS * misses, (LEVELS - 1) * misses)
        return y[:, 1] * (pinball @ LEVEL_WEIGHTS) + SQUARED * (y[:, 1] * (misses @ LEVEL_WEIGHTS)) ** 2

    learnt = []
    for seed in range(members):
        keras.utils.set_random_seed(seed)
        hidden = [keras.layers.Dense(units, "silu") for units in HIDDEN]
        output = keras.layers.Dense(len(LEVELS), bias_initializer=keras.initializers.Constant(-3))
        network = keras.Sequential(
            [keras.Input((len(pretrained.INPUT_NAMES),)), keras.layers.GaussianNoise(NOISE), *hidden, output]
        )
        rows = rng.permutation(len(x))[: len(x) // BATCH * BATCH]
        optimiser = keras.optimizers.AdamW(
            keras.optimizers.schedules.CosineDecay(5e-3, EPOCHS * len(rows) // BATCH), DECAY
        )
        optimiser.exclude_from_weight_decay(var_names=["bias"])
        network.compile(optimiser, loss)
        network.fit(x[rows], y[rows], BATCH, EPOCHS, verbose=0)
        learnt.append(network.get_weights())

    layers = {f"layer {n}": np.stack(each) for n, each in enumerate(zip(*learnt, strict=True))}
    usual = np.quantile(index[clear > 100], LEVELS)
    np.savez_compressed(file := io.BytesIO(), centre=centre, width=width, usual=usual, **layers)
    write_whole(path, file.getvalue())


if __name__ == "__main__":
    train(SURFRAD, pretrained.SHIPPED)
