"""The adaptive neuro-fuzzy inference system (Jang, 1993), as a rival in Mellit, Drif and Malek (2010)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural, input_deviations, ridge, with_intercept

ROWS_PER_PARAMETER = 2
PATIENCE = 3


@dataclass(frozen=True, kw_only=True)
class Anfis(Neural):
    """A first-order Sugeno system with generalised bell sets.

    Parameters
    ----------
    sets : Fuzzy sets for each premise.
    premises : How many inputs have sets: those most correlated with the target. The rules number
        sets ** premises. Every input appears in each rule's linear consequent.
    hybrid : Whether least squares for the consequents alternates with gradient steps for the premises.
        The paper uses the gradient for both.
    decay : Pulls each rule's consequent towards the one straight line that fits all rows.
    """

    name = "anfis"

    sets: int = 2
    premises: int = 3
    hybrid: bool = True
    epochs: int = 15
    restarts: int = 1  # nothing in it is random
    decay: float = 20.0

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import anfis

        x, sets = examples.x, as_integer("sets", self.sets)
        relevance = np.abs((examples.y - examples.y.mean()) @ x / input_deviations(x))
        premises = sorted(np.argsort(-relevance, kind="stable")[: as_integer("premises", self.premises)].tolist())
        rules = sets ** len(premises)
        if (needed := rules * (x.shape[1] + 1) * ROWS_PER_PARAMETER) > len(x):
            raise InputError(
                f"ANFIS with {sets} sets on {len(premises)} inputs has {rules:,} rules, which need {needed:,} rows "
                f"to train on. The record is too short for that, with {len(x):,}. Use fewer sets or premises."
            )
        network = anfis(x.shape[1], premises, sets, self.hybrid)
        # Evenly spread over the bulk of the data, and crossing at one half.
        widths = np.outer(2 * input_deviations(x)[premises] / sets, np.ones(sets))
        centres = x.mean(axis=0)[premises, None] + widths * np.arange(1 - sets, sets, 2)
        network.layers[1].set_weights([centres, np.log(widths), np.zeros_like(widths)])
        self._solve_consequents(network, examples, self.decay if self.hybrid else np.inf)
        return network

    def train(self, network: Any, examples: Examples, seed: int) -> None:
        from solarlib.training import fit, predict

        if not self.hybrid:
            examples.train(network, self.trainer, self.epochs, seed)
            return
        early, late = examples.split()
        rounds: list[tuple[float, Any]] = []
        while len(rounds) < as_integer("epochs", self.epochs):
            fit(network, early.x, early.y, self.trainer, 2, seed=seed, sample_weight=early.weight)
            self._solve_consequents(network, early, self.decay)
            rounds.append((late.error(predict(network, late.x)), network.get_weights()))
            best = int(np.argmin([error for error, _ in rounds]))
            if len(rounds) - best > PATIENCE:
                break
        network.set_weights(rounds[best][1])
        self._solve_consequents(network, examples, self.decay)

    @staticmethod
    def _solve_consequents(network: Any, examples: Examples, penalty: float) -> None:
        from solarlib.training.compiled import last_layer_inputs

        x = with_intercept(examples.x)
        line = ridge(x, examples.y, examples.weight, 1e-3)
        design = last_layer_inputs(network, examples.x)
        own = ridge(design, examples.y - x @ line, examples.weight, min(penalty, 1e12))
        network.layers[-1].set_weights([(own.reshape(-1, len(line)) + line).reshape(-1, 1)])
