"""What a fitted model can be asked for."""

import pandas as pd
import pytest

import solarlib as sl
from tests.made_up import cloudy


def first_issue_times(table, step):
    issued = table["time"] - (table["horizon"] - 1) * step
    return issued.groupby(table["horizon"]).min().tolist()


def test_no_hindcast_is_issued_before_the_model_could_have_been_fitted():
    station = cloudy()
    cut = station.data.index[700]
    fitted = sl.model("cliper").fit(station.between(end=cut), horizon=3)
    assert first_issue_times(fitted.hindcast(station, cut), station.step) == [cut] * 3

    later = cut + pd.Timedelta("10D")
    assert fitted.hindcast(station, later).groupby("horizon")["time"].min().tolist() == [later] * 3


def test_a_horizon_with_none_of_the_fitted_steps_is_refused(solarlib, wageningen):
    fitted = sl.model("cliper").fit(wageningen, horizon=[4, 7])
    assert fitted.predict(wageningen, horizon=5)["horizon"].tolist() == [4]
    with pytest.raises(sl.InputError, match="steps 4, 7 alone, and horizon=2 takes in none"):
        fitted.predict(wageningen, horizon=2)

    fitted.save("model.solarlib")
    result = solarlib("forecast", "wageningen", "--model", "model.solarlib", "--horizon", 2)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "steps 4, 7 alone" in result.stderr
