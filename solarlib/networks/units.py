"""Layers whose units are not weighted sums: radial, wavelet, fuzzy and quadratic."""

import math
from typing import Any

import keras
import numpy as np
from keras import ops

from solarlib.errors import as_integer
from solarlib.networks.layer import Layer, zeros


@keras.saving.register_keras_serializable("solarlib")
class Gaussian(Layer):
    """exp(−‖x − centre‖² / (2·width²)) for each unit. Widths are kept as logarithms, so they stay positive."""

    def __init__(self, units: int, **options: Any) -> None:
        super().__init__(**options)
        self.units = as_integer("units", units)

    def build(self, shape: Any) -> None:
        self.centres = self.weight("centres", self.units, shape[-1])
        self.log_widths = self.weight("log_widths", self.units)

    def call(self, x: Any) -> Any:
        squared = ops.sum(ops.square(x[:, None, :] - self.centres), axis=-1)
        return ops.exp(-squared / (2 * ops.exp(2 * self.log_widths)))


def _cosine(angle: Any) -> Any:
    """By Taylor's series, whose remainder here is under 1e-10. XLA's own does not use the vector units."""
    square, total = ops.square(angle - 2 * math.pi * ops.round(angle / (2 * math.pi))), 0.0
    for n in range(10, -1, -1):
        total = total * square + (-1) ** n / math.factorial(2 * n)
    return total


@keras.saving.register_keras_serializable("solarlib")
class Morlet(Layer):
    """The product over the inputs of ψ((x − shift) / scale), with ψ(z) = cos(ω·z)·exp(−z²/2)."""

    def __init__(self, units: int, omega: float = 1.75, **options: Any) -> None:
        super().__init__(**options)
        self.units, self.omega = as_integer("units", units), omega

    def build(self, shape: Any) -> None:
        self.shifts = self.weight("shifts", self.units, shape[-1])
        self.log_scales = self.weight("log_scales", self.units, shape[-1])

    def call(self, x: Any) -> Any:
        z = (x[:, None, :] - self.shifts) * ops.exp(-self.log_scales)
        return ops.prod(_cosine(self.omega * z), axis=-1) * ops.exp(-ops.sum(z * z, axis=-1) / 2)


@keras.saving.register_keras_serializable("solarlib")
class BellRules(Layer):
    """The normalised strength of every fuzzy rule: one for each combination of the premises' sets.

    A set is the generalised bell 1 / (1 + |(x − centre) / width|^(2·slope)), and a rule multiplies its sets.
    ``premises`` are the positions of the inputs that have sets.
    """

    def __init__(self, premises: list[int], sets: int, **options: Any) -> None:
        super().__init__(**options)
        self.premises, self.sets = list(premises), as_integer("sets", sets)

    def build(self, shape: Any) -> None:
        self.centres, self.log_widths = (
            self.weight(n, len(self.premises), self.sets) for n in ("centres", "log_widths")
        )
        self.log_slopes = self.weight("log_slopes", len(self.premises), self.sets)

    def log_memberships(self, x: Any) -> Any:
        """(rows, premises, sets). In logarithms, a row far from every set still has a strongest rule."""
        z = (ops.take(x, np.array(self.premises), axis=1)[:, :, None] - self.centres) * ops.exp(-self.log_widths)
        return -ops.softplus(2 * ops.exp(self.log_slopes) * ops.log(z * z + 1e-12))  # the slope starts at 2

    def call(self, x: Any) -> Any:
        count = len(self.premises)
        choices = np.indices([self.sets] * count).reshape(count, 1, -1) == np.arange(self.sets)[:, None]
        logs = ops.reshape(self.log_memberships(x), (-1, count * self.sets))
        return ops.softmax(logs @ choices.reshape(count * self.sets, -1).astype(self.compute_dtype))


@keras.saving.register_keras_serializable("solarlib")
class Sugeno(Layer):
    """Each rule's strength times each input and times one: what a first-order Sugeno output is linear in."""

    def call(self, inputs: Any) -> Any:
        x, strengths = inputs
        x = ops.concatenate([x, ops.ones_like(x[:, :1])], axis=1)
        return ops.reshape(strengths[:, :, None] * x[:, None, :], (-1, strengths.shape[1] * x.shape[1]))


@keras.saving.register_keras_serializable("solarlib")
class Quadratic(Layer):
    """A GMDH layer: a + b·u + c·v + d·u·v + e·u² + f·v² for each pair (u, v) of inputs.

    Stacked quadratics explode outside the training range, so each node is held between two ``limits``.
    """

    def __init__(self, pairs: list[list[int]], **options: Any) -> None:
        super().__init__(**options)
        self.pairs = [list(pair) for pair in pairs]

    def build(self, shape: Any) -> None:
        self.coefficients = self.weight("coefficients", len(self.pairs), 6)
        self.limits = self.add_weight(shape=(2, len(self.pairs)), initializer=zeros, trainable=False, name="limits")

    def call(self, x: Any) -> Any:
        u, v = (ops.take(x, side, axis=1) for side in np.transpose(self.pairs))
        terms = ops.stack([ops.ones_like(u), u, v, u * v, u * u, v * v], axis=-1)
        return ops.clip(ops.sum(terms * self.coefficients, axis=-1), self.limits[0], self.limits[1])
