"""A Keras model as compiled JAX functions of one flat vector of weights."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import keras
import numpy as np

from solarlib.errors import InputError
from solarlib.training.compilation_cache import jit

# This many rows cost little more than the call itself, so shorter data is padded to this length and
# shares one compiled function. A rule of thumb.
FEW_ROWS = 1024
# Padded lengths keep this many significant bits, so padding adds at most one row in 16.
LENGTH_BITS = 5
# A few particles at a time share the cost of each time step, and still fit in the processor's
# cache. A rule of thumb.
PARTICLES_PER_BATCH = 4
MAX_CACHED_MODELS = 64  # a rule of thumb

_CACHE: dict[Any, "CompiledModel"] = {}  # least recently used first


class Block(NamedTuple):
    """Some samples of the training data."""

    x: Any
    y: Any  # a row per sample, and a column per output value
    root_weight: Any  # the square root of each target's weight


def flat_weights(model: keras.Model) -> np.ndarray:
    """All trainable weights as one float64 vector."""
    arrays = [np.ravel(variable.numpy()) for variable in model.trainable_variables]
    return np.concatenate(arrays).astype(float)


def set_flat_weights(model: keras.Model, weights: np.ndarray) -> None:
    """Put a vector like that of :func:`flat_weights` into the model."""
    arrays = compile_model(model).split_weights(weights)
    for variable, array in zip(model.trainable_variables, arrays, strict=True):
        variable.assign(array.astype(variable.dtype))


def frozen_weights(model: keras.Model) -> list[Any]:
    """The values of the variables that training leaves alone."""
    return [variable.value for variable in model.non_trainable_variables]


def as_matrix(arrays: Any, array_module: Any = jnp) -> Any:
    """Several inputs or outputs, side by side in one matrix with a row per sample."""
    matrices = [array.reshape(len(array), -1) for array in jax.tree.leaves(arrays)]
    return array_module.concatenate(matrices, axis=1)


def padded_length(rows: int, min_length: int = 1) -> int:
    """Round a length up. JAX compiles once per shape, so nearly equal lengths should share one."""
    multiple = 2 ** max(rows.bit_length() - LENGTH_BITS, 0)
    return max(math.ceil(rows / multiple) * multiple, min_length)


def min_padded_samples(x: Any) -> int:
    """How many samples make ``FEW_ROWS``, where each step of a sequence counts as a row."""
    steps = max(math.prod(array.shape[1:-1]) for array in jax.tree.leaves(x))
    return max(FEW_ROWS // steps, 1)


def pad(array: np.ndarray, length: int, axis: int = 0) -> np.ndarray:
    """The array, with its last entry repeated up to that length."""
    return array.take(np.arange(length), axis=axis, mode="clip")


class CompiledModel:
    """The compiled functions that trainers need.

    Each takes the flat weights, the :func:`frozen_weights`, and the inputs or a :class:`Block`.
    """

    def __init__(self, model: keras.Model) -> None:
        self.model = model
        self.shapes = [tuple(variable.shape) for variable in model.trainable_variables]
        sizes = [math.prod(shape) for shape in self.shapes]
        self.offsets = np.cumsum([0, *sizes]).tolist()
        self.weight_count = self.offsets[-1]
        self.dtype = np.dtype(model.trainable_variables[0].value.dtype)

        self.outputs = jit(self._outputs)
        self.last_layer_inputs = jit(self._last_layer_inputs)
        self.squared_error_and_gradient = jit(jax.value_and_grad(self._squared_error))
        self.swarm_squared_errors = jit(self._swarm_squared_errors)
        self.jacobian = jit(self._jacobian)

    def split_weights(self, weights: Any) -> list[Any]:
        """The flat vector as one array per Keras variable."""
        spans = zip(pairwise(self.offsets), self.shapes, strict=True)
        return [weights[start:end].reshape(shape) for (start, end), shape in spans]

    def _outputs(self, weights: Any, frozen: Any, x: Any) -> Any:
        return self.model.stateless_call(self.split_weights(weights), frozen, x)[0]

    def _last_layer_inputs(self, weights: Any, frozen: Any, x: Any) -> Any:
        model = self.model
        variables = [*model.trainable_variables, *model.non_trainable_variables]
        values = [*self.split_weights(weights), *frozen]
        with keras.StatelessScope(list(zip(variables, values, strict=True))):
            return keras.Function(model.inputs[0], model.layers[-1].input)(x)

    def _residuals(self, variables: list[Any], frozen: Any, block: Block) -> Any:
        outputs = self.model.stateless_call(variables, frozen, block.x)[0]
        return block.root_weight * (as_matrix(outputs) - block.y)

    def _squared_error(self, weights: Any, frozen: Any, block: Block) -> Any:
        return jnp.sum(self._residuals(self.split_weights(weights), frozen, block) ** 2)

    def _swarm_squared_errors(self, swarm: Any, frozen: Any, block: Block) -> Any:
        def particle_error(weights: Any) -> Any:
            return self._squared_error(weights, frozen, block)

        return jax.lax.map(particle_error, swarm, batch_size=PARTICLES_PER_BATCH)

    def _jacobian(self, weights: Any, frozen: Any, block: Block) -> Any:
        """[J e]ᵀ: a row per weight and one of residuals, so that one product gives JᵀJ and Jᵀe."""
        samples, outputs = block.y.shape

        def sample_residuals(variables: list[Any], sample: Block) -> tuple[Any, Any]:
            batch_of_one = jax.tree.map(lambda array: array[None], sample)
            residuals = self._residuals(variables, frozen, batch_of_one)[0]
            return residuals, residuals  # one to differentiate, and one to keep

        # Reverse mode costs a pass per output, and forward mode a pass per weight.
        differentiate = jax.jacrev if outputs <= len(weights) else jax.jacfwd
        per_sample = differentiate(sample_residuals, has_aux=True)
        # Samples go on the last axis, where the processor's vector units work along them.
        per_block = jax.vmap(per_sample, in_axes=(None, 0), out_axes=-1)
        derivatives, residuals = per_block(self.split_weights(weights), block)

        rows = []
        for part in (*derivatives, residuals):
            by_weight = part.reshape(outputs, -1, samples).swapaxes(0, 1)
            rows.append(by_weight.reshape(len(by_weight), -1))
        return jnp.concatenate(rows)


def _variable_layout(model: keras.Model) -> tuple[Any, ...]:
    return tuple((tuple(v.shape), v.dtype, v.trainable) for v in model.variables)


def compile_model(model: keras.Model) -> CompiledModel:
    """The model's functions, shared by all networks that one builder made with the same options."""
    if keras.backend.backend() != "jax":
        raise InputError("solarlib needs Keras on JAX. Set KERAS_BACKEND=jax before Keras is imported.")
    if not model.trainable_variables:
        raise InputError("The Keras model has no trainable weights.")
    # An entry holds its model, so the id cannot pass to another one while it is cached.
    identity = getattr(model, "recipe", None) or id(model)
    layout = _variable_layout(model)
    functions = _CACHE.pop((identity, layout), None)
    # The model that an entry holds may have had a layer frozen since.
    if functions is None or _variable_layout(functions.model) != layout:
        functions = CompiledModel(model)
    _CACHE[identity, layout] = functions
    if len(_CACHE) > MAX_CACHED_MODELS:
        del _CACHE[next(iter(_CACHE))]
    return functions


def predict(model: keras.Model, x: np.ndarray) -> np.ndarray:
    """A network's outputs, like ``model.predict`` but without its cost per call.

    Parameters
    ----------
    model : A Keras model with one input and one output, on the JAX backend.
    x : The inputs, with a row (or a sequence) per sample, scaled as in training.

    Returns
    -------
    The outputs as float64, with a row per sample, in the unit of the training targets.
    """
    return _call_padded(compile_model(model).outputs, model, x)


def last_layer_inputs(model: keras.Model, x: np.ndarray) -> np.ndarray:
    """The activations that the last layer reads, for solving its weights by least squares.

    Calling the Keras layers themselves would compile each of their operations separately.
    """
    return _call_padded(compile_model(model).last_layer_inputs, model, x)


def _call_padded(function: Any, model: keras.Model, x: np.ndarray) -> np.ndarray:
    """Call a compiled function on inputs padded to a standard length, and drop the padding."""
    x = np.asarray(x, compile_model(model).dtype)
    padded = pad(x, padded_length(len(x), min_padded_samples(x)))
    outputs = function(flat_weights(model).astype(x.dtype), frozen_weights(model), padded)
    return np.asarray(outputs, float)[: len(x)]
