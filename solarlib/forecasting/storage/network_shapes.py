"""A saved network's recipe, held against its weights before Keras sees either.

Each function below takes the arguments of the builder of its name, and gives the shapes of that network's weights in
order. They are not in ``networks/``, since importing that imports Keras, which ``auto`` loads without.
"""

import json
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer, as_list, as_number

Shapes = Iterator[tuple[int, ...]]

# Keras hands any other value to its deserializer, which imports what the value names.
ACTIVATIONS = (
    *(None, "celu", "elu", "exponential", "gelu", "hard_shrink", "hard_sigmoid", "hard_silu", "hard_swish"),
    *("hard_tanh", "leaky_relu", "linear", "log_sigmoid", "log_softmax", "mish", "relu", "relu6", "selu", "sigmoid"),
    *("silu", "soft_shrink", "softmax", "softplus", "softsign", "sparse_plus", "sparse_sigmoid", "sparsemax"),
    *("squareplus", "swish", "tanh", "tanh_shrink"),
)
RECURRENT_ACTIVATIONS = ("tanh", "sigmoid", "radbas")
MAX_ARRAYS = 500  # A layer takes time to build, however small it is.
MAX_RULE_TERMS = 10**7


def check_network(recipe: str, weights: list[np.ndarray]) -> None:
    name, arguments, options = json.loads(recipe)
    as_integer("the number of a network's arrays of weights", len(weights), 1, MAX_ARRAYS)
    if not all(isinstance(each, np.ndarray) and each.dtype.kind == "f" and np.isfinite(each).all() for each in weights):
        raise InputError("a network's weights are not all finite numbers")
    if name not in SHAPES:  # a builder that the user has added, or none at all
        _check_plain([arguments, *options.values()])
        return
    for stated, held in zip_longest(SHAPES[name](*arguments, **options), (each.shape for each in weights)):
        if stated != held:
            raise InputError(f"a {name} network's sizes call for weights of the shape {stated}, where it has {held}")


def _check_plain(value: Any) -> None:
    if isinstance(value, dict) or (isinstance(value, str) and not value.isidentifier()):
        raise InputError(f"a network's recipe holds {value!r}, where only numbers and single words belong")
    for each in value if isinstance(value, list) else ():
        _check_plain(each)


def _check_activation(activation: Any, choices: tuple[str | None, ...]) -> None:
    if activation not in choices:
        raise InputError(f"a network's activation is {activation!r}, which is not one that solarlib opens")


def _check_positions(positions: list[int], inputs: int) -> None:
    """JAX reads past the end of an array without a word."""
    for position in positions:
        as_integer("the position of a network's input", position, 0, inputs - 1)


def _dense(inputs: int, *layers: int) -> Shapes:
    for units in layers:
        yield from [(inputs, units), (units,)]
        inputs = units


def _feedforward(inputs: int, hidden: Any, outputs: int = 1, activation: Any = "tanh") -> Shapes:
    _check_activation(activation, ACTIVATIONS)
    return _dense(inputs, *as_list(hidden), outputs)


def _elman(inputs: int, hidden: Any, outputs: int = 1, activation: Any = "tanh", order: int = 1) -> Shapes:
    _check_activation(activation, RECURRENT_ACTIVATIONS)
    for units in as_list(hidden):
        yield from [(inputs, units), (as_integer("order", order) * as_integer("units", units), units), (units,)]
        inputs = units
    yield from _dense(inputs, outputs)


def _zhang(inputs: int, hidden: Any, predictions: int = 0) -> Shapes:
    first, *others = as_list(hidden)
    yield from [(inputs, first), (first + predictions, first)]
    if predictions:
        yield from [(first, others[0]), (others[0], 1), (first,), (others[0],), (1,)]
    else:
        yield from [(first,), *_dense(first, *others, 1)]


def _narx(inputs: int, hidden: int, delays: int) -> Shapes:
    as_integer("delays", delays, 0, inputs)
    yield from [(inputs, hidden), (hidden, 1), (hidden,), (1,)]


def _local_feedback(inputs: int, hidden: int) -> Shapes:
    yield from [(inputs, hidden), (hidden,), (hidden,), *_dense(hidden, 1)]


def _rbf(inputs: int, hidden: int) -> Shapes:
    yield from [(hidden, inputs), (hidden,), *_dense(hidden, 1)]


def _wavelet(inputs: int, hidden: int, omega: float = 1.75) -> Shapes:
    as_number("omega", omega)
    yield from [(hidden, inputs), (hidden, inputs), *_dense(hidden, 1)]


def _anfis(inputs: int, premises: list[int], sets: int, hybrid: bool = True) -> Shapes:
    _check_positions(premises, inputs)
    yield from [(len(premises), sets)] * 3
    rules = sets ** as_integer("the number of premises", len(premises), 1, 63)
    # Which sets each rule takes is a table that no weight vouches for.
    as_integer("the number of rules times that of all sets", rules * len(premises) * sets, 1, MAX_RULE_TERMS)
    yield rules * (inputs + 1), 1


def _polynomial(inputs: int, layers: list[list[list[int]]]) -> Shapes:
    for pairs in layers:
        for first, second in pairs:
            _check_positions([first, second], inputs)
        yield from [(len(pairs), 6), (2, len(pairs))]
        inputs = len(pairs)


SHAPES: dict[str, Callable[..., Shapes]] = {
    "feedforward": _feedforward,
    "elman": _elman,
    "zhang": _zhang,
    "narx": _narx,
    "local_feedback": _local_feedback,
    "rbf": _rbf,
    "wavelet": _wavelet,
    "anfis": _anfis,
    "polynomial": _polynomial,
}
