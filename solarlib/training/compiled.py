"""A Keras model as compiled functions of one flat vector of weights."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import keras
import numpy as np

from solarlib.errors import InputError
from solarlib.training.compiler import jit

_CACHE: dict[Any, "Compiled"] = {}
_CACHE_SIZE = 64
FEW_ROWS = 1024  # cost little more than a call does, so anything shorter shares their compiled code


def flat_weights(model: keras.Model) -> np.ndarray:
    return np.concatenate([np.ravel(v.numpy()) for v in model.trainable_variables]).astype(float)


def set_flat_weights(model: keras.Model, weights: np.ndarray) -> None:
    for variable, part in zip(model.trainable_variables, compiled(model).split(weights), strict=True):
        variable.assign(part.astype(variable.dtype))


def fixed_values(model: keras.Model) -> list[Any]:
    """The variables that training leaves alone."""
    return [variable.value for variable in model.non_trainable_variables]


def side_by_side(outputs: Any, xp: Any = jnp) -> Any:
    """All of a model's outputs as one matrix, with a row per sample."""
    return xp.concatenate([leaf.reshape(len(leaf), -1) for leaf in jax.tree.leaves(outputs)], axis=1)


def padded_length(rows: int, least: int = 1) -> int:
    """JAX compiles once per shape, so nearly equal lengths are rounded up to the same one."""
    grain = 2 ** max(rows.bit_length() - 5, 0)
    return max(-(-rows // grain) * grain, least)


def few_samples(x: Any) -> int:
    """How many samples make ``FEW_ROWS``, where each step of a sequence is a row."""
    return max(FEW_ROWS // max(math.prod(part.shape[1:-1]) for part in jax.tree.leaves(x)), 1)


def pad(array: np.ndarray, length: int, axis: int = 0) -> np.ndarray:
    """The array, with its last entry repeated up to that length."""
    return array.take(np.arange(length), axis=axis, mode="clip")


class Compiled:
    """The functions that trainers need. A block is (x, y, square roots of the sample weights)."""

    def __init__(self, model: keras.Model) -> None:
        self.model = model
        self.shapes = [tuple(variable.shape) for variable in model.trainable_variables]
        self.edges = np.cumsum([0, *(int(np.prod(shape)) for shape in self.shapes)]).tolist()
        self.dtype = np.dtype(model.trainable_variables[0].value.dtype)
        self.outputs = jit(self._outputs)
        self.features = jit(self._features)
        self.squares_and_gradient = jit(jax.value_and_grad(self._squares))
        self.swarm_squares = jit(self._swarm_squares)
        self.jacobian = jit(self._jacobian)

    def split(self, weights: Any) -> list[Any]:
        """The flat vector as one array per Keras variable."""
        spans = zip(self.edges[:-1], self.edges[1:], self.shapes, strict=True)
        return [weights[start:end].reshape(shape) for start, end, shape in spans]

    def _outputs(self, weights: Any, fixed: Any, x: Any) -> Any:
        return self.model.stateless_call(self.split(weights), fixed, x)[0]

    def _features(self, weights: Any, fixed: Any, x: Any) -> Any:
        model = self.model
        values = zip(
            [*model.trainable_variables, *model.non_trainable_variables], [*self.split(weights), *fixed], strict=True
        )
        with keras.StatelessScope(list(values)):
            return keras.Function(model.inputs[0], model.layers[-1].input)(x)

    def _residuals(self, variables: list[Any], fixed: Any, block: Any) -> Any:
        x, y, root = block
        return root * (side_by_side(self.model.stateless_call(variables, fixed, x)[0]) - y)

    def _squares(self, weights: Any, fixed: Any, block: Any) -> Any:
        return jnp.sum(self._residuals(self.split(weights), fixed, block) ** 2)

    def _swarm_squares(self, swarm: Any, fixed: Any, block: Any) -> Any:
        # A few particles at a time share the cost of each time step, and still fit in the cache.
        return jax.lax.map(lambda weights: self._squares(weights, fixed, block), swarm, batch_size=4)

    def _jacobian(self, weights: Any, fixed: Any, block: Any) -> Any:
        """[J e]ᵀ: a row per weight and one for the residuals, so that one product gives JᵀJ and Jᵀe."""
        samples, outputs = block[1].shape

        def of_one(variables: list[Any], sample: Any) -> tuple[Any, Any]:
            residuals = self._residuals(variables, fixed, jax.tree.map(lambda a: a[None], sample))[0]
            return residuals, residuals

        # Reverse mode costs a pass per output, and forward mode a pass per weight.
        differentiate = jax.jacrev if outputs <= len(weights) else jax.jacfwd
        # Samples go on the last axis, where the processor's vector units work along them.
        slopes, residuals = jax.vmap(differentiate(of_one, has_aux=True), (None, 0), -1)(self.split(weights), block)
        parts = [part.reshape(outputs, -1, samples).swapaxes(0, 1) for part in (*slopes, residuals)]
        return jnp.concatenate([part.reshape(len(part), -1) for part in parts])


def _layout(model: keras.Model) -> tuple[Any, ...]:
    return tuple((tuple(variable.shape), variable.dtype, variable.trainable) for variable in model.variables)


def compiled(model: keras.Model) -> Compiled:
    """The model's functions, shared by all networks that one builder made with the same options."""
    if keras.backend.backend() != "jax":
        raise InputError("solarlib needs Keras on JAX. Set KERAS_BACKEND=jax before Keras is imported.")
    if not model.trainable_variables:
        raise InputError("The Keras model has no trainable weights.")
    # An entry holds its model, so the id cannot pass to another one while it is cached.
    key = getattr(model, "recipe", None) or id(model), _layout(model)
    found = _CACHE.pop(key) if key in _CACHE else None
    # The model that an entry holds may have had a layer frozen since.
    _CACHE[key] = found if found and _layout(found.model) == key[1] else Compiled(model)
    if len(_CACHE) > _CACHE_SIZE:
        del _CACHE[next(iter(_CACHE))]
    return _CACHE[key]


def predict(model: keras.Model, x: np.ndarray) -> np.ndarray:
    """``model.predict`` for one input and output, without its cost per call."""
    return _by_rows(compiled(model).outputs, model, x)


def last_layer_inputs(model: keras.Model, x: np.ndarray) -> np.ndarray:
    """What the model's last layer is given. Calling the layers themselves would compile each of their operations."""
    return _by_rows(compiled(model).features, model, x)


def _by_rows(function: Any, model: keras.Model, x: np.ndarray) -> np.ndarray:
    x = np.asarray(x, compiled(model).dtype)
    rows = pad(x, padded_length(len(x), few_samples(x)))
    outputs = function(flat_weights(model).astype(x.dtype), fixed_values(model), rows)
    return np.asarray(outputs, float)[: len(x)]
