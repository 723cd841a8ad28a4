"""Layers whose units are not weighted sums: radial basis, wavelet, fuzzy and quadratic.

Widths, scales and slopes are kept as logarithms, so that training leaves them positive.
"""

import math
from typing import Any

import keras
import numpy as np
from keras import ops

from solarlib.errors import as_integer
from solarlib.networks.layer import Layer, zeros

COSINE_TERMS = 11  # of Taylor's series, whose remainder from −π to π is then under 1e-10
START_BELL_SLOPE = 2  # the slope of a set whose log_slope is 0; a rule of thumb
LOG_GUARD = 1e-12  # keeps the logarithm finite at the very centre of a set
QUADRATIC_TERMS = 6


@keras.saving.register_keras_serializable("solarlib")
class Gaussian(Layer):
    """Radial basis units: exp(−‖x − centre‖² / (2·width²)) for each."""

    def __init__(self, units: int, **options: Any) -> None:
        super().__init__(**options)
        self.units = as_integer("units", units)

    def build(self, shape: Any) -> None:
        self.centres = self.add_zero_weight("centres", self.units, shape[-1])
        self.log_widths = self.add_zero_weight("log_widths", self.units)

    def call(self, x: Any) -> Any:
        squared_distance = ops.sum(ops.square(x[:, None, :] - self.centres), axis=-1)
        return ops.exp(-squared_distance / (2 * ops.exp(2 * self.log_widths)))


def _taylor_cosine(angle: Any) -> Any:
    """The cosine by Taylor's series and Horner's rule. XLA's own does not use the vector units."""
    wrapped = angle - 2 * math.pi * ops.round(angle / (2 * math.pi))  # from −π to π
    square = ops.square(wrapped)
    total = 0.0
    for n in reversed(range(COSINE_TERMS)):
        total = total * square + (-1) ** n / math.factorial(2 * n)
    return total


@keras.saving.register_keras_serializable("solarlib")
class Morlet(Layer):
    """The product over the inputs of ψ((x − shift) / scale), with ψ(z) = cos(ω·z)·exp(−z²/2)."""

    def __init__(self, units: int, omega: float = 1.75, **options: Any) -> None:
        super().__init__(**options)
        self.units = as_integer("units", units)
        self.omega = omega

    def build(self, shape: Any) -> None:
        self.shifts = self.add_zero_weight("shifts", self.units, shape[-1])
        self.log_scales = self.add_zero_weight("log_scales", self.units, shape[-1])

    def call(self, x: Any) -> Any:
        z = (x[:, None, :] - self.shifts) * ops.exp(-self.log_scales)
        wave = ops.prod(_taylor_cosine(self.omega * z), axis=-1)
        envelope = ops.exp(-ops.sum(z * z, axis=-1) / 2)
        return wave * envelope


@keras.saving.register_keras_serializable("solarlib")
class BellRules(Layer):
    """The normalised strength of every fuzzy rule: one for each combination of the premises' sets.

    A set is the generalised bell 1 / (1 + |(x − centre) / width|^(2·slope)), and a rule multiplies
    its sets. ``premises`` are the positions of the inputs that have sets.
    """

    def __init__(self, premises: list[int], sets: int, **options: Any) -> None:
        super().__init__(**options)
        self.premises = list(premises)
        self.sets = as_integer("sets", sets)

    def build(self, shape: Any) -> None:
        self.centres = self.add_zero_weight("centres", len(self.premises), self.sets)
        self.log_widths = self.add_zero_weight("log_widths", len(self.premises), self.sets)
        self.log_slopes = self.add_zero_weight("log_slopes", len(self.premises), self.sets)

    def log_memberships(self, x: Any) -> Any:
        """The logarithm of each row's membership of each set, as (rows, premises, sets).

        In logarithms, a row that is far from every set still has a strongest rule.
        """
        premise_values = ops.take(x, np.array(self.premises), axis=1)
        z = (premise_values[:, :, None] - self.centres) * ops.exp(-self.log_widths)
        slopes = START_BELL_SLOPE * ops.exp(self.log_slopes)
        return -ops.softplus(slopes * ops.log(z * z + LOG_GUARD))

    def call(self, x: Any) -> Any:
        premises = len(self.premises)
        all_sets = premises * self.sets
        # A row per set and a column per rule, with 1 where the rule uses the set.
        chosen_set = np.indices([self.sets] * premises).reshape(premises, 1, -1)
        uses_set = (chosen_set == np.arange(self.sets)[:, None]).reshape(all_sets, -1)

        log_memberships = ops.reshape(self.log_memberships(x), (-1, all_sets))
        log_strengths = log_memberships @ uses_set.astype(self.compute_dtype)
        return ops.softmax(log_strengths)


@keras.saving.register_keras_serializable("solarlib")
class Sugeno(Layer):
    """The terms in which a first-order Sugeno output is linear.

    They are each rule's strength times each input, and times one.
    It is called on ``(x, strengths)``.
    """

    def call(self, inputs: Any) -> Any:
        x, strengths = inputs
        with_intercept = ops.concatenate([x, ops.ones_like(x[:, :1])], axis=1)
        terms = strengths[:, :, None] * with_intercept[:, None, :]
        return ops.reshape(terms, (-1, strengths.shape[1] * with_intercept.shape[1]))


@keras.saving.register_keras_serializable("solarlib")
class Quadratic(Layer):
    """A GMDH layer: a + b·u + c·v + d·u·v + e·u² + f·v² for each pair (u, v) of inputs.

    Stacked quadratics explode outside the training range, so each node's output is clipped to its
    ``limits``: a row of lower ones, and a row of upper ones.
    """

    def __init__(self, pairs: list[list[int]], **options: Any) -> None:
        super().__init__(**options)
        self.pairs = [list(pair) for pair in pairs]

    def build(self, shape: Any) -> None:
        nodes = len(self.pairs)
        self.coefficients = self.add_zero_weight("coefficients", nodes, QUADRATIC_TERMS)
        self.limits = self.add_weight(
            shape=(2, nodes),
            initializer=zeros,
            trainable=False,
            name="limits",
        )

    def call(self, x: Any) -> Any:
        first_inputs, second_inputs = np.transpose(self.pairs)
        u = ops.take(x, first_inputs, axis=1)
        v = ops.take(x, second_inputs, axis=1)
        terms = ops.stack([ops.ones_like(u), u, v, u * v, u * u, v * v], axis=-1)
        outputs = ops.sum(terms * self.coefficients, axis=-1)
        return ops.clip(outputs, self.limits[0], self.limits[1])
