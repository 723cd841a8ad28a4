"""Day-ahead RMSE of daily mean irradiance at five stations: ``python benchmarks/daily.py [MODEL ...]``."""

import sys

import pandas as pd
from records import TEST_FROM, daily

import solarlib as sl

if __name__ == "__main__":
    models = list(dict.fromkeys(["persistence", "cliper", *(sys.argv[1:] or sl.model_names())]))
    results = {name: sl.backtest(daily(name), models, test_start=year) for name, year in TEST_FROM.items()}
    rmse = pd.DataFrame({name: result.scores["rmse"].droplevel("horizon") for name, result in results.items()})
    rmse["mean / cliper"] = (rmse / rmse.loc["cliper"]).mean(axis=1)
    rmse["seconds to fit"] = pd.DataFrame({name: result.seconds for name, result in results.items()}).mean(axis=1)
    print(rmse.round(2).assign(**{"mean / cliper": rmse["mean / cliper"].round(3)}).to_string())
