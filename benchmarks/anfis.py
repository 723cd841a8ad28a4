"""ANFIS beside anfis-toolbox, and the polynomial network's time to fit: ``python benchmarks/anfis.py``.

All read three raw lags of Wageningen's irradiance, learn from 1995 to 1998, and are tested on 1999.
"""

import time

import pandas as pd
from anfis_toolbox import ANFISRegressor

import solarlib as sl

if __name__ == "__main__":
    station = sl.read("wageningen").between("1995")
    raw = {"baseline": "none", "context": False, "span": (0.1, 0.9)}
    rows = {}
    for name in ("anfis", "gmdh_ga"):
        first, again = (sl.backtest(station, sl.model(name, **raw), test_start="1999") for _ in range(2))
        start_up = first.seconds[name] - again.seconds[name]
        rows[name] = {
            "import and compile s": start_up,
            "fit s": again.seconds[name],
            "RMSE": again.scores["rmse"].iloc[0],
        }

    ghi = station["ghi"]
    low, width = ghi[:"1998"].min(), ghi[:"1998"].max() - ghi[:"1998"].min()
    table = pd.DataFrame({lag: 0.1 + 0.8 * (ghi.shift(lag) - low) / width for lag in range(4)}).dropna()
    train, test = table[:"1998"].to_numpy(), table["1999":].to_numpy()
    began = time.perf_counter()
    peer = ANFISRegressor(n_mfs=2, mf_type="bell", random_state=0).fit(train[:, 1:], train[:, 0])
    seconds = time.perf_counter() - began
    error = sl.evaluation.rmse(test[:, 0], peer.predict(test[:, 1:]).ravel()) * width / 0.8
    rows["anfis-toolbox"] = {"fit s": seconds, "RMSE": error}
    print(pd.DataFrame(rows).T.round(2).to_string())
