"""Validation of a saved network: its recipe must match its weights before Keras sees either.

A recipe is the name and the arguments of a builder in ``networks/``. For each builder, a function
here takes the same arguments and gives the shapes of that network's weights, in Keras's order. They
are not in ``networks/`` because importing that imports Keras, which ``auto`` loads without.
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
    None,
    *("celu", "elu", "exponential", "gelu", "hard_shrink", "hard_sigmoid", "hard_silu"),
    *("hard_swish", "hard_tanh", "leaky_relu", "linear", "log_sigmoid", "log_softmax", "mish"),
    *("relu", "relu6", "selu", "sigmoid", "silu", "soft_shrink", "softmax", "softplus", "softsign"),
    *("sparse_plus", "sparse_sigmoid", "sparsemax", "squareplus", "swish", "tanh", "tanh_shrink"),
)
RECURRENT_ACTIVATIONS = ("tanh", "sigmoid", "radbas")

# Bounds on the time and the memory that a small file can demand. Rules of thumb.
MAX_ARRAYS = 500  # of weights. A layer takes time to build, however small it is.
MAX_PREMISES = 63  # ANFIS's inputs that have fuzzy sets
MAX_RULE_TERMS = 10**7  # ANFIS's rules times its fuzzy sets

QUADRATIC_TERMS = 6  # of a GMDH node's polynomial in two inputs


def check_network(recipe: str, weights: list[np.ndarray]) -> None:
    """Raise an ``InputError`` unless the weights are finite and have the recipe's shapes.

    Parameters
    ----------
    recipe : JSON of the builder's name, its positional arguments and its keyword arguments.
    weights : As Keras's ``get_weights`` gives them.
    """
    name, arguments, options = json.loads(recipe)
    as_integer("the number of a network's arrays of weights", len(weights), 1, MAX_ARRAYS)
    if not all(_is_finite_float_array(array) for array in weights):
        raise InputError("a network's weights are not all finite numbers")
    if name not in SHAPES:  # a builder that the user has added, or none at all
        _check_plain_arguments([arguments, *options.values()])
        return
    stated_shapes = SHAPES[name](*arguments, **options)
    for stated, held in zip_longest(stated_shapes, (array.shape for array in weights)):
        if stated != held:
            needed = f"weights of the shape {stated}"
            raise InputError(f"a {name} network's sizes call for {needed}, where it has {held}")


def _is_finite_float_array(array: Any) -> bool:
    is_float_array = isinstance(array, np.ndarray) and array.dtype.kind == "f"
    return is_float_array and bool(np.isfinite(array).all())


def _check_plain_arguments(value: Any) -> None:
    """Refuse a dict or a dotted name, which Keras's deserializer could take for code to import."""
    if isinstance(value, dict) or (isinstance(value, str) and not value.isidentifier()):
        allowed = "only numbers and single words"
        raise InputError(f"a network's recipe holds {value!r}, where {allowed} belong")
    if isinstance(value, list):
        for item in value:
            _check_plain_arguments(item)


def _check_activation(activation: Any, choices: tuple[str | None, ...]) -> None:
    if activation not in choices:
        raise InputError(
            f"a network's activation is {activation!r}, which is not one that solarlib opens",
        )


def _check_positions(positions: list[int], inputs: int) -> None:
    """Refuse an index past the end of the inputs, for which JAX would raise no error."""
    for position in positions:
        as_integer("the position of a network's input", position, 0, inputs - 1)


def _dense_shapes(inputs: int, *layers: int) -> Shapes:
    """The kernel and the bias of each dense layer in a stack."""
    for units in layers:
        yield inputs, units
        yield (units,)
        inputs = units


def _feedforward_shapes(
    inputs: int,
    hidden: Any,
    outputs: int = 1,
    activation: Any = "tanh",
) -> Shapes:
    _check_activation(activation, ACTIVATIONS)
    return _dense_shapes(inputs, *as_list(hidden), outputs)


def _elman_shapes(
    inputs: int,
    hidden: Any,
    outputs: int = 1,
    activation: Any = "tanh",
    order: int = 1,
) -> Shapes:
    _check_activation(activation, RECURRENT_ACTIVATIONS)
    for units in as_list(hidden):
        context_units = as_integer("order", order) * as_integer("units", units)
        yield from [(inputs, units), (context_units, units), (units,)]
        inputs = units
    yield from _dense_shapes(inputs, outputs)


def _zhang_shapes(inputs: int, hidden: Any, predictions: int = 0) -> Shapes:
    first, *others = as_list(hidden)
    yield from [(inputs, first), (first + predictions, first)]
    if predictions:  # one layer holds the whole network: all its kernels, then all its biases
        second = others[0]
        yield from [(first, second), (second, 1), (first,), (second,), (1,)]
    else:
        yield from [(first,), *_dense_shapes(first, *others, 1)]


def _narx_shapes(inputs: int, hidden: int, delays: int) -> Shapes:
    as_integer("delays", delays, 0, inputs)
    yield from [(inputs, hidden), (hidden, 1), (hidden,), (1,)]


def _local_feedback_shapes(inputs: int, hidden: int) -> Shapes:
    yield from [(inputs, hidden), (hidden,), (hidden,), *_dense_shapes(hidden, 1)]


def _rbf_shapes(inputs: int, hidden: int) -> Shapes:
    yield from [(hidden, inputs), (hidden,), *_dense_shapes(hidden, 1)]


def _wavelet_shapes(inputs: int, hidden: int, omega: float = 1.75) -> Shapes:
    as_number("omega", omega)
    yield from [(hidden, inputs), (hidden, inputs), *_dense_shapes(hidden, 1)]


def _anfis_shapes(inputs: int, premises: list[int], sets: int, hybrid: bool = True) -> Shapes:
    _check_positions(premises, inputs)
    yield from [(len(premises), sets)] * 3  # a bell-shaped set has three parameters
    rules = sets ** as_integer("the number of premises", len(premises), 1, MAX_PREMISES)
    # The table of which sets each rule takes is not among the weights, so they do not bound it.
    rule_terms = rules * len(premises) * sets
    as_integer("the number of rules times that of all sets", rule_terms, 1, MAX_RULE_TERMS)
    yield rules * (inputs + 1), 1


def _polynomial_shapes(inputs: int, layers: list[list[list[int]]]) -> Shapes:
    for pairs in layers:
        for first, second in pairs:
            _check_positions([first, second], inputs)
        yield from [(len(pairs), QUADRATIC_TERMS), (2, len(pairs))]
        inputs = len(pairs)


SHAPES: dict[str, Callable[..., Shapes]] = {
    "feedforward": _feedforward_shapes,
    "elman": _elman_shapes,
    "zhang": _zhang_shapes,
    "narx": _narx_shapes,
    "local_feedback": _local_feedback_shapes,
    "rbf": _rbf_shapes,
    "wavelet": _wavelet_shapes,
    "anfis": _anfis_shapes,
    "polynomial": _polynomial_shapes,
}
