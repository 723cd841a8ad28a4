"""Each method's network, as a ``keras.Model``.

Every builder also takes the ``seed`` and the ``gain`` of its starting weights.
"""

from collections.abc import Sequence
from typing import Any

import keras

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_list
from solarlib.networks.layer import zeros
from solarlib.networks.recipes import builder
from solarlib.networks.recurrent import Elman, LocalFeedback, Narx, SelfFedElman
from solarlib.networks.units import BellRules, Gaussian, Morlet, Quadratic, Sugeno


def _dense(units: int, activation: Any = None, **options: Any) -> keras.Layer:
    units = as_integer("The number of units", units)
    return keras.layers.Dense(units, activation, kernel_initializer=zeros, bias_initializer=zeros, **options)


@builder
def feedforward(inputs: int, hidden: int | Sequence[int], outputs: int = 1, activation: str = "tanh") -> keras.Model:
    """A multi-layer perceptron with a linear output. ``hidden`` gives the units of each layer."""
    layers = [_dense(units, activation) for units in as_list(hidden)]
    return keras.Sequential([keras.Input((inputs,)), *layers, _dense(outputs)])


def _sequences(inputs: int) -> tuple[Any, Any, Any]:
    """A model's input, and its two parts: the features, and one more that is 0 after a gap and else 1."""
    both = keras.Input((None, inputs + 1))
    return both, both[..., :-1], both[..., -1:]


@builder
def elman(
    inputs: int, hidden: int | Sequence[int], outputs: int = 1, activation: str = "tanh", order: int = 1
) -> keras.Model:
    """Elman layers, each fed back through a delay line of that order, and a linear output.

    It reads (sequences, steps, inputs + 1). The extra feature is 0 at a step that follows a gap, and else 1.
    """
    both, x, joined = _sequences(inputs)
    for units in as_list(hidden):
        x = Elman(units, activation, order)([x, joined])
    return keras.Model(both, _dense(outputs)(x))


@builder
def zhang(inputs: int, hidden: int | Sequence[int], predictions: int = 0) -> keras.Model:
    """An all-tanh network with context units on its first layer, and its own last predictions as inputs.

    It reads sequences as :func:`elman` does. ``zhang(90, [40, 20], 10)`` is the paper's 100-40-20-1.
    """
    (both, x, joined), (first, *others) = _sequences(inputs), as_list(hidden)
    if as_integer("predictions", predictions, 0):
        if len(others) != 1:
            example = argument("hidden", [40, 20])
            raise InputError(f"A network that reads its own predictions has two hidden layers, like {example}.")
        return keras.Model(both, SelfFedElman(first, others[0], predictions)([x, joined]))
    x = Elman(first)([x, joined])
    for units in (*others, 1):
        x = _dense(units, "tanh")(x)
    return keras.Model(both, x)


@builder
def narx(inputs: int, hidden: int, delays: int) -> keras.Model:
    """A closed-loop NARX network. Of its ``inputs`` features, the first ``delays`` are its starting outputs."""
    return keras.Sequential([keras.Input((None, inputs)), Narx(hidden, delays)])


@builder
def local_feedback(inputs: int, hidden: int) -> keras.Model:
    """Units that each feed back to themselves, and a linear output. It reads sequences as :func:`elman` does."""
    both, x, joined = _sequences(inputs)
    return keras.Model(both, _dense(1)(LocalFeedback(hidden)([x, joined])))


@builder
def rbf(inputs: int, hidden: int) -> keras.Model:
    """Gaussian units and a linear output. The centres start at zero, to be placed from data."""
    return keras.Sequential([keras.Input((inputs,)), Gaussian(hidden), _dense(1)])


@builder
def wavelet(inputs: int, hidden: int, omega: float = 1.75) -> keras.Model:
    """Morlet units and a linear output. The shifts start at zero, to be placed from data."""
    return keras.Sequential([keras.Input((inputs,)), Morlet(hidden, omega), _dense(1)])


@builder
def anfis(inputs: int, premises: list[int], sets: int, hybrid: bool = True) -> keras.Model:
    """A first-order Sugeno system. With ``hybrid``, trainers leave the consequents to least squares."""
    x = keras.Input((inputs,))
    return keras.Model(x, _dense(1, use_bias=False, trainable=not hybrid)(Sugeno()([x, BellRules(premises, sets)(x)])))


@builder
def polynomial(inputs: int, layers: list[list[list[int]]]) -> keras.Model:
    """A GMDH network, from the pairs of inputs of each layer's nodes."""
    return keras.Sequential([keras.Input((inputs,)), *map(Quadratic, layers)])
