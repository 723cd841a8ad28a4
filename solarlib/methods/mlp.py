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
from solarlib.forecasting.regression import Direct, column_parts, context_features, exogenous_features, restart_seeds

# The paper's variables. Its thirteenth, the pressure gradient, is the change in the pressure.
WEATHER = (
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
MAX_LAGS = 10
SCREENING_UNITS = 5  # as in the paper's tables 1 and 2
SEARCH_EXAMPLES = 8000  # the searches train about a hundred networks; the final ones see every row


@dataclass(frozen=True, kw_only=True)
class Mlp(Direct):
    """One tanh layer trained by Levenberg-Marquardt, with its lags, inputs and size chosen from the data.

    Every choice is made on the last fifth of the training period. Each band of ``state["bands"]`` holds
    the tables behind them: ``pacf``, ``correlations``, ``screening`` and ``sizes``.

    Parameters
    ----------
    lags : Past values of the index. None takes those before the first insignificant partial autocorrelation.
    exogenous : Whether to screen the weather for inputs, or a list of the columns to screen.
    threshold : The least cross-correlation with the index that makes a variable a candidate.
    hidden : The number of hidden units, or a list of numbers to try.
    restarts : Networks trained for each choice.
    decay : The penalty on the squared weights. The paper has none.
    context : Whether to add the running mean and the season, and to read the weather against its recent
        level. The paper does neither.
    average : Whether to forecast with the mean of the restarts. The paper keeps only the best.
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
        significant = (pacf["pacf"].abs() > pacf["bound"]).cumprod().iloc[:MAX_LAGS]
        lags = max(int(significant.sum()), 1) if self.lags is None else as_integer("lags", self.lags)
        own = [Feature("lag", history.task.target, n) for n in range(1, lags + 1)]
        own += (context_features(history) if self.context else []) + exogenous_features(history)

        correlations = self._cross_correlations(history, band[0])
        threshold = as_number("threshold", self.threshold, 0, 1)
        candidates = [feature for feature, r in correlations.items() if abs(r) > threshold]
        screening = self._screen(history, band, own, candidates)
        kept = [feature for feature in candidates if screening.loc[str(feature), "kept"]]

        design = Design.learn(history, own + kept, band, (-1, 1))
        examples, seed = design.examples(history), history.task.seed
        sizes = sorted({as_integer("hidden", units) for units in as_list(self.hidden)})
        if not sizes:
            raise InputError("hidden must be a number of units, or a list of numbers to try.")
        errors = {units: self._restarts(_recent(examples), units, seed)[1] for units in sizes}
        table = _intervals(errors, design, history).rename_axis("hidden")
        networks, final = self._restarts(examples, int(table["nrmse"].idxmin()), seed, refit=True)
        return {
            "design": design,
            "networks": networks if self.average else [networks[int(np.argmin(final))]],
            "pacf": pacf,
            "lags": lags,
            "correlations": _by_lag(correlations),
            "screening": screening,
            "sizes": table,
        }

    def _cross_correlations(self, history: History, lead: int) -> dict[Feature, float]:
        """Each weather variable at lags 1 to 3, against the index that many steps ahead."""
        columns = as_list(self.exogenous) if not isinstance(self.exogenous, bool) else []
        if self.exogenous is True:
            columns = [column for column in WEATHER if history.station.data.get(column, pd.Series()).notna().any()]
        names = [part for column in columns if column != history.task.target for part in column_parts(history, column)]
        names += ["pressure gradient"] * ("pressure" in names)
        features = [Feature("departure" if self.context else "lag", name, n) for name in names for n in (1, 2, 3)]
        return {f: correlation(history.feature(f)[:-lead], history.k[lead:]) for f in features}

    def _screen(self, history: History, band: list[int], own: list[Feature], candidates: list[Feature]) -> pd.DataFrame:
        """Try each candidate alone beside the index's own past, and keep it if the error falls."""
        errors = {}
        for name, extra in {"none": [], **{str(feature): [feature] for feature in candidates}}.items():
            design = Design.learn(history, own + extra, band, (-1, 1))
            errors[name] = self._restarts(_recent(design.examples(history)), SCREENING_UNITS, history.task.seed)[1]
        table = _intervals(errors, design, history).rename_axis("input")
        return table.assign(kept=table["nrmse"] < table.loc["none", "nrmse"])

    def _restarts(
        self, examples: Examples, units: int, seed: int, refit: bool = False
    ) -> tuple[list[Any], list[float]]:
        from solarlib.networks import feedforward

        networks = [feedforward(examples.x.shape[1], units, seed=each) for each in restart_seeds(seed, self.restarts)]
        return networks, [
            examples.train(network, "lm", self.epochs, seed, refit, decay=self.decay) for network in networks
        ]


def partial_autocorrelation(index: np.ndarray, lags: int = 20) -> pd.DataFrame:
    """The PACF by Durbin-Levinson from the pairs that are present, and its 95% ``bound``, 1.96/√N."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    values = np.zeros(lags)
    if np.nanstd(index) > 1e-9:
        autocorrelation = acf(index, nlags=lags, missing="conservative")
        values = levinson_durbin(autocorrelation, lags, isacov=True)[2][1:]
    bound = 1.96 / np.sqrt(np.count_nonzero(~np.isnan(index)))
    return pd.DataFrame({"pacf": values, "bound": bound}, pd.RangeIndex(1, lags + 1, name="lag"))


def _recent(examples: Examples) -> Examples:
    return examples[-SEARCH_EXAMPLES:]


def _intervals(errors: dict[Any, list[float]], design: Design, history: History) -> pd.DataFrame:
    """The mean validation nRMSE of each choice's restarts, and the half-width of its 95% interval."""
    weight = _recent(design.examples(history)).split()[1].weight
    observed = history.y[history.weight > 0][-len(weight) :]
    nrmse = np.sqrt(pd.DataFrame(errors) * weight.mean() / (np.mean(observed**2) or 1)) * design.y.width
    return pd.DataFrame({"nrmse": nrmse.mean(), "interval": nrmse.sem() * stats.t.ppf(0.975, len(nrmse) - 1)})


def _by_lag(correlations: dict[Feature, float]) -> pd.DataFrame:
    rows = [(feature.column, feature.n, r) for feature, r in correlations.items()]
    return pd.DataFrame(rows, columns=["variable", "lag", "r"]).pivot(index="variable", columns="lag", values="r")
