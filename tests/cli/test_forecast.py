import io

import pandas as pd

from tests.made_up import cloudy


def test_forecast_prints_only_csv_and_a_saved_model_repeats_it(solarlib):
    cloudy(300).data.to_csv("my.csv")
    words = ["forecast", "my.csv", "--latitude", 45, "--longitude", 0]
    fresh = solarlib(*words, "--horizon", 3, "--save-model", "m.solarlib")
    table = pd.read_csv(io.StringIO(fresh.stdout))
    assert table.columns.tolist() == ["time", "horizon", "forecast", "q0.1", "q0.5", "q0.9"]
    assert table["time"].str[:10].tolist() == ["2015-10-28", "2015-10-29", "2015-10-30"]
    assert "days old" in fresh.stderr
    assert solarlib(*words, "--model", "m.solarlib").stdout == fresh.stdout

    for extra in (["--model", "m.solarlib", "--horizon", 5], ["--model", "my.csv"], ["--save-model", "my.csv"]):
        refused = solarlib(*words, *extra)
        assert (refused.exit_code, refused.stdout) == (1, "")
        assert refused.stderr.startswith("Error: ")


def test_known_columns_may_be_listed_with_commas_and_a_models_name_is_no_file(solarlib):
    cloudy(100, a=range(100), b=[0, 1] * 50).data.to_csv("my.csv")
    words = ["forecast", "my.csv", "--latitude", 45, "--longitude", 0, "--horizon", 1]
    assert "'a', 'b' are missing for up to 1 of the steps" in solarlib(*words, "--known", "a,b").stderr
    assert "takes a file from --save-model" in solarlib(*words, "--model", "auto").stderr
