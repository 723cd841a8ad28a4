"""The optimised multi-layer perceptron of Voyant, Muselli, Paoli and Nivet (2011)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from solarlib.errors import InputError, as_integer, as_list, as_number
from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Design, Examples
from solarlib.forecasting.history import Feature, History, correlation
from solarlib.forecasting.regression import (
    Direct,
    column_parts,
    context_features,
    exogenous_features,
    restart_seeds,
)

# The paper's variables. Its thirteenth, the pressure gradient, is the change in the pressure.
WEATHER_COLUMNS = (
    "pressure",
    "cloud_cover",
    "temp_air",
    "temp_air_min",
    "temp_air_max",
    "temp_air_night",
    "wind_speed",
    "wind_gust",
    "wind_direction",
    "sunshine_duration",
    "relative_humidity",
    "precipitation",
)
# These follow the paper.
SCREENING_UNITS = 5  # hidden units, as in its tables 1 and 2
SCALED_RANGE = (-1, 1)  # of the inputs and the output

# Limits of the search for inputs, both rules of thumb.
WEATHER_LAGS = (1, 2, 3)  # at which each variable is a candidate input [steps]
MAX_LAGS = 10  # of the index [steps]

# The searches train about a hundred networks, so they use only this many of the newest rows. The
# final networks see every row. A rule of thumb.
MAX_SEARCH_ROWS = 8000
MIN_INDEX_DEVIATION = 1e-9  # an index with a smaller standard deviation is a constant
NORMAL_95 = 1.96  # standard deviations that hold 95% of a normal distribution


@dataclass(frozen=True, kw_only=True)
class Mlp(Direct):
    """A multi-layer perceptron whose lags, weather inputs and size are chosen from the data.

    It has one tanh layer, and is trained by Levenberg-Marquardt. Each band of ``state["bands"]``
    holds the table behind each choice:

    1. ``pacf``: the partial autocorrelations of the index, which set the number of lags.
    2. ``correlations``: each weather variable against the index, which gives the candidate inputs.
    3. ``screening``: the error with each candidate alone. Those that lower it are kept.
    4. ``sizes``: the error with each number of hidden units. The lowest wins.

    Those errors are measured on the last fifth of the training period.

    Parameters
    ----------
    lags : How many past values of the index are inputs. None takes those before the first
        insignificant partial autocorrelation, from 1 to 10. [steps]
    exogenous : Whether to screen the paper's weather variables, or a list of the columns to screen.
    threshold : The size of correlation with the index, from 0 to 1, that a candidate must exceed.
    hidden : The number of hidden units, or a list of numbers to try.
    restarts : How many networks are trained for each choice, from different random weights.
    epochs : The most epochs of training for each network. It stops early on the validation data.
    decay : Weight decay: the penalty on the sum of the squared weights, in scaled units. The paper
        has none.
    context : Whether to add the index's running mean and the season (or the sun's height), and to
        read the weather as a departure from its recent level. The paper does neither.
    average : Whether to forecast with the mean of the restarts. The paper keeps only the best.
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.

    References
    ----------
    Voyant, Muselli, Paoli and Nivet (2011), "Optimization of an artificial neural network dedicated
    to the multivariate forecasting of daily global radiation", Energy 36.
    """

    name = "mlp"

    lags: int | None = None
    exogenous: Any = True
    threshold: float = 0.2
    hidden: Any = tuple(range(1, 11))
    restarts: int = 4
    epochs: int = 100
    decay: float = 0.5
    context: bool = True
    average: bool = True

    def learn_band(self, history: History, band: list[int]) -> State:
        pacf = partial_autocorrelation(history.k)
        lags = _significant_lags(pacf) if self.lags is None else as_integer("lags", self.lags)
        base_features = [Feature("lag", history.task.target, lag) for lag in range(1, lags + 1)]
        if self.context:
            base_features += context_features(history)
        base_features += exogenous_features(history)

        correlations = self._cross_correlations(history, band[0])
        threshold = as_number("threshold", self.threshold, 0, 1)
        candidates = [feature for feature, r in correlations.items() if abs(r) > threshold]
        screening = self._screen_inputs(history, band, base_features, candidates)
        kept = [feature for feature in candidates if screening.loc[str(feature), "kept"]]

        design = Design.learn(history, base_features + kept, band, SCALED_RANGE)
        examples = design.examples(history)
        sizes = self._compare_sizes(history, design, examples)
        units = int(sizes["nrmse"].idxmin())
        networks, errors = self._train_restarts(examples, units, history.task.seed, refit=True)
        if not self.average:
            networks = [networks[int(np.argmin(errors))]]
        return {
            "design": design,
            "networks": networks,
            "pacf": pacf,
            "lags": lags,
            "correlations": _correlation_table(correlations),
            "screening": screening,
            "sizes": sizes,
        }

    def _weather_variables(self, history: History) -> list[str]:
        """The variables to screen, with a wind direction as its sine and cosine."""
        data = history.station.data
        if self.exogenous is True:
            present = [name for name in WEATHER_COLUMNS if name in data]
            columns = [name for name in present if data[name].notna().any()]
        elif self.exogenous is False:
            columns = []
        else:
            columns = as_list(self.exogenous)
        variables = []
        for column in columns:
            if column != history.task.target:
                variables += column_parts(history, column)
        if "pressure" in variables:
            variables.append("pressure gradient")
        return variables

    def _cross_correlations(self, history: History, lead: int) -> dict[Feature, float]:
        """Pearson's r of each weather variable at each lag, with the index ``lead`` steps ahead."""
        kind = "departure" if self.context else "lag"
        correlations = {}
        for variable in self._weather_variables(history):
            for lag in WEATHER_LAGS:
                feature = Feature(kind, variable, lag)
                at_origin = history.feature(feature)[:-lead]
                correlations[feature] = correlation(at_origin, history.k[lead:])
        return correlations

    def _screen_inputs(
        self,
        history: History,
        band: list[int],
        base_features: list[Feature],
        candidates: list[Feature],
    ) -> pd.DataFrame:
        """Try each candidate alone beside the base features, and keep it if the error falls."""
        additions = {"none": [], **{str(feature): [feature] for feature in candidates}}
        errors = {}
        for name, added in additions.items():
            design = Design.learn(history, base_features + added, band, SCALED_RANGE)
            examples = _search_rows(design.examples(history))
            _, errors[name] = self._train_restarts(examples, SCREENING_UNITS, history.task.seed)
        # The designs scale the index alike, so the last serves for all.
        table = _nrmse_table(errors, design, history).rename_axis("input")
        return table.assign(kept=table["nrmse"] < table.loc["none", "nrmse"])

    def _compare_sizes(self, history: History, design: Design, examples: Examples) -> pd.DataFrame:
        """The validation error with each number of hidden units."""
        sizes = sorted({as_integer("hidden", units) for units in as_list(self.hidden)})
        if not sizes:
            raise InputError("hidden must be a number of units, or a list of numbers to try.")
        examples = _search_rows(examples)
        errors = {}
        for units in sizes:
            _, errors[units] = self._train_restarts(examples, units, history.task.seed)
        return _nrmse_table(errors, design, history).rename_axis("hidden")

    def _train_restarts(
        self,
        examples: Examples,
        units: int,
        seed: int,
        refit: bool = False,
    ) -> tuple[list[Any], list[float]]:
        """A network for each restart, and the mean squared error of each on the validation data."""
        from solarlib.networks import feedforward

        networks = []
        errors = []
        for restart_seed in restart_seeds(seed, self.restarts):
            network = feedforward(examples.x.shape[1], units, seed=restart_seed)
            errors.append(examples.train(network, "lm", self.epochs, seed, refit, decay=self.decay))
            networks.append(network)
        return networks, errors


def partial_autocorrelation(index: np.ndarray, lags: int = 20) -> pd.DataFrame:
    """The ``pacf`` by Durbin-Levinson from the pairs that are present, and its 95% ``bound``."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    pacf = np.zeros(lags)
    if np.nanstd(index) > MIN_INDEX_DEVIATION:
        autocorrelation = acf(index, nlags=lags, missing="conservative")
        _, _, pacf_from_lag_0, *_ = levinson_durbin(autocorrelation, lags, isacov=True)
        pacf = pacf_from_lag_0[1:]
    bound = NORMAL_95 / np.sqrt(np.count_nonzero(~np.isnan(index)))
    return pd.DataFrame({"pacf": pacf, "bound": bound}, pd.RangeIndex(1, lags + 1, name="lag"))


def _significant_lags(pacf: pd.DataFrame) -> int:
    """How many lags come before the first insignificant one, from 1 to ``MAX_LAGS``."""
    significant = pacf["pacf"].abs() > pacf["bound"]
    leading = int(significant.cumprod().iloc[:MAX_LAGS].sum())
    return max(leading, 1)


def _search_rows(examples: Examples) -> Examples:
    return examples[-MAX_SEARCH_ROWS:]


def _nrmse_table(errors: dict[Any, list[float]], design: Design, history: History) -> pd.DataFrame:
    """The mean validation nRMSE of each choice's restarts, and the half-width of its 95% interval.

    ``errors`` holds each restart's weighted mean squared error in the scaled index.
    """
    _, validation = _search_rows(design.examples(history)).split()
    observed = history.y[history.weight > 0][-len(validation) :]
    mean_square = np.mean(observed**2) or 1
    # The weights turn an error in the index into one in the target's unit.
    nrmse = np.sqrt(pd.DataFrame(errors) * validation.weight.mean() / mean_square) * design.y.width
    student_95 = stats.t.ppf(0.975, len(nrmse) - 1)
    return pd.DataFrame({"nrmse": nrmse.mean(), "interval": nrmse.sem() * student_95})


def _correlation_table(correlations: dict[Feature, float]) -> pd.DataFrame:
    """A row per variable, and a column per lag."""
    rows = [(feature.column, feature.n, r) for feature, r in correlations.items()]
    table = pd.DataFrame(rows, columns=["variable", "lag", "r"])
    return table.pivot(index="variable", columns="lag", values="r")
