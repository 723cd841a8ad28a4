"""The recurrent models on the records that suit them: ``python benchmarks/recurrent.py``."""

from records import dtu, nwp, pvod

import solarlib as sl

if __name__ == "__main__":
    print("DTU, five-minute irradiance, W/m²")
    print(
        sl.backtest(dtu(), ["cliper", "elman_pso_ea"], horizon=[1, 6], test_start="2018-07-25")
        .scores.round(3)
        .to_string()
    )
    plant = pvod()
    for label, known in {"history alone": None, "with the weather service's forecasts": nwp(plant)}.items():
        print(f"\nPVOD station 01, a day ahead, {label}, W")
        print(
            sl.backtest(plant, ["cliper", "narx"], "power", [96], "2019-04-01", known=known).scores.round(3).to_string()
        )
