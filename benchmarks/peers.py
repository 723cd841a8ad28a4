"""What people would use instead, on the clear-sky index. Each peer gives a forecast for every interval."""

from collections.abc import Sequence

import lightgbm as lgb
import numpy as np
import pandas as pd

import solarlib as sl
from solarlib.stations.vocabulary import QUANTITIES


def _problem(
    station: sl.Station, target: str, lead: int, known: Sequence[str]
) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Four lags, a running mean, the calendar, and the last value and change of every familiar column."""
    index, clear, times = station.clear_sky_index(target), station.clear_sky(), station.data.index
    daily, year = station.step >= pd.Timedelta("1D"), 2 * np.pi * times.day_of_year / 365.25
    past = pd.DataFrame({f"lag {n}": index.shift(n) for n in range(4)})
    past["mean"] = index.rolling(30, min_periods=1).mean()
    weather = station.data.filter(QUANTITIES).drop(columns=target)
    x = pd.concat([past, weather, weather.diff().add_suffix(" change")], axis=1).shift(lead)
    x = x.assign(**{f"{wave.__name__} {n}": wave(n * year) for wave in (np.sin, np.cos) for n in (1, 2)})
    x = x if daily else x.assign(clear=clear, hour=times.hour + times.minute / 60)
    return x.join(station.data[list(known)]), index, clear


def regressions(
    station: sl.Station, start: pd.Timestamp, target: str = "ghi", lead: int = 1, known: Sequence[str] = ()
) -> dict[str, pd.Series]:
    from sklearn.linear_model import RidgeCV
    from sklearn.neural_network import MLPRegressor

    x, index, clear = _problem(station, target, lead, known)
    train = (x.index < start) & index.notna()
    x = ((x - x[train].mean()) / x[train].std()).fillna(0).to_numpy()
    y, unit = index[train] / index[train].std(), index[train].std()
    peers = {
        "LightGBM": lgb.LGBMRegressor(
            n_estimators=300, learning_rate=0.02, num_leaves=15, min_child_samples=40, verbose=-1
        )
    }
    if station.step >= pd.Timedelta("1D"):
        peers |= {
            "Ridge": RidgeCV(),
            "scikit-learn MLP": MLPRegressor(hidden_layer_sizes=32, early_stopping=True, random_state=0),
        }
    return {name: (peer.fit(x[train], y).predict(x) * unit * clear).clip(lower=0) for name, peer in peers.items()}


def auto_arima(station: sl.Station, start: pd.Timestamp) -> pd.Series:
    """It takes no gaps, so they are filled with the training mean."""
    from statsforecast.models import AutoARIMA

    index = station.clear_sky_index()
    filled = index.fillna(index[index.index < start].mean())
    peer = AutoARIMA().fit(filled[filled.index < start].to_numpy())
    return peer.forward(filled.to_numpy(), h=1, fitted=True)["fitted"] * station.clear_sky()
