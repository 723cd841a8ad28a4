"""The neuro-fuzzy system (ANFIS) that Mellit, Drif and Malek (2010) compare their network with."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural, input_deviations, ridge, with_intercept

# All are rules of thumb.
MIN_ROWS_PER_COEFFICIENT = 2  # training rows for each coefficient of the consequents
EPOCHS_PER_ROUND = 2  # on the premises, between two solutions for the consequents
PATIENCE = 3  # rounds without a better validation error
LINE_PENALTY = 1e-3  # of the ridge regression for the line that all rules share
MAX_PENALTY = 1e12  # a ridge penalty that holds every rule to that line


@dataclass(frozen=True, kw_only=True)
class Anfis(Neural):
    """An adaptive neuro-fuzzy inference system: first-order Sugeno rules on generalised bell sets.

    A rule's premise is one fuzzy set of each chosen input, and its consequent is linear in all the
    inputs. The forecast is the mean of the consequents, weighted by the rules' strengths.

    Parameters
    ----------
    sets : The number of fuzzy sets on each input that has any.
    premises : How many inputs have sets: those most correlated with the target. There are
        sets ** premises rules.
    hybrid : Whether least squares for the consequents alternates with gradient steps for the
        premises. Mellit et al. use the gradient for both.
    trainer : For the gradient steps: any of ``sl.training.trainer_names()``.
    epochs : The most rounds of that alternation, or the most epochs without ``hybrid``. Training
        stops early on the last fifth of the training period.
    restarts : How many systems are trained and averaged. One will do, as its start is not random.
    decay : With ``hybrid``, the ridge penalty that pulls each rule's consequent towards the one
        straight line that fits all rows, in scaled units.
    lags : How many past values of the index are inputs. 0 uses the other inputs alone. [steps]
    inputs : Other columns of the station to use as inputs, each read at the forecast's origin.
    context : Whether the index's running mean, and the season or the sun's height, are inputs.
    span : The range that inputs and output are scaled to, such as ``(0.1, 0.9)``. None gives zero
        mean and unit variance, and ``"peak"`` zero mean and a largest size of one.
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.

    References
    ----------
    Jang (1993) for the system. It is a rival in:

    Mellit, Drif and Malek (2010), "EPNN-based prediction of meteorological data for renewable
    energy systems".
    """

    name = "anfis"

    sets: int = 2
    premises: int = 3
    hybrid: bool = True
    epochs: int = 15
    restarts: int = 1
    decay: float = 20.0

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import anfis

        x = examples.x
        sets = as_integer("sets", self.sets)
        premises = _most_correlated_inputs(examples, as_integer("premises", self.premises))
        rules = sets ** len(premises)
        rows_needed = rules * (x.shape[1] + 1) * MIN_ROWS_PER_COEFFICIENT
        if rows_needed > len(x):
            raise InputError(
                f"ANFIS with {sets} sets on {len(premises)} inputs has {rules:,} rules, which need "
                f"{rows_needed:,} rows to train on. The record is too short for that, with "
                f"{len(x):,}. Use fewer sets or premises."
            )
        network = anfis(x.shape[1], premises, sets, self.hybrid)
        # The sets cover two standard deviations on each side of the mean, and cross at one half.
        widths = np.outer(2 * input_deviations(x)[premises] / sets, np.ones(sets))
        centres = x.mean(axis=0)[premises, None] + widths * np.arange(1 - sets, sets, 2)
        log_slopes = np.zeros_like(widths)
        network.layers[1].set_weights([centres, np.log(widths), log_slopes])
        _solve_consequents(network, examples, self.decay if self.hybrid else MAX_PENALTY)
        return network

    def train(self, network: Any, examples: Examples, seed: int) -> None:
        from solarlib.training import fit, predict

        if not self.hybrid:
            examples.train(network, self.trainer, self.epochs, seed)
            return
        training, validation = examples.split()
        errors = []
        weights = []
        for _ in range(as_integer("epochs", self.epochs)):
            fit(
                network,
                training.x,
                training.y,
                self.trainer,
                EPOCHS_PER_ROUND,
                seed=seed,
                sample_weight=training.weight,
            )
            _solve_consequents(network, training, self.decay)
            errors.append(validation.error(predict(network, validation.x)))
            weights.append(network.get_weights())
            best_round = int(np.argmin(errors))
            if len(errors) - best_round > PATIENCE:
                break
        network.set_weights(weights[best_round])
        _solve_consequents(network, examples, self.decay)


def _most_correlated_inputs(examples: Examples, count: int) -> list[int]:
    """The positions of the inputs with the largest |r| against the target, in ascending order."""
    anomaly = examples.y - examples.y.mean()
    relevance = np.abs(anomaly @ examples.x / input_deviations(examples.x))
    return sorted(np.argsort(-relevance, kind="stable")[:count].tolist())


def _solve_consequents(network: Any, examples: Examples, penalty: float) -> None:
    """Set each rule's consequent to a line that all share, plus its own ridge correction."""
    from solarlib.training.compiled import last_layer_inputs

    x = with_intercept(examples.x)
    line = ridge(x, examples.y, examples.weight, LINE_PENALTY)
    residuals = examples.y - x @ line
    rule_terms = last_layer_inputs(network, examples.x)
    corrections = ridge(rule_terms, residuals, examples.weight, min(penalty, MAX_PENALTY))
    consequents = corrections.reshape(-1, len(line)) + line  # a row per rule
    network.layers[-1].set_weights([consequents.reshape(-1, 1)])
