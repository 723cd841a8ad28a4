"""A model and its data, as a least-squares problem in the flat weights."""

import math
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import jax
import keras
import numpy as np

from solarlib.errors import InputError
from solarlib.training.compiled import (
    FEW_ROWS,
    Block,
    as_matrix,
    compile_model,
    frozen_weights,
    min_padded_samples,
    pad,
    padded_length,
)

# A trainer yields its weights and their loss after each epoch, and returns when it can do no more.
Epochs = Iterator[tuple[np.ndarray, float]]

# Sizes in array entries, all rules of thumb for speed and memory.
MAX_JACOBIAN_ENTRIES = 2**20  # in one block: 4 MB, however long the record is
MAX_REUSED_JACOBIAN_ENTRIES = 2**18  # see JacobianProblem
MAX_SWARM_ENTRIES = 2**20  # input values in one block, which every particle works through at once


class Problem:
    """The loss: the weighted mean squared error, plus decay·‖w‖² / (number of targets).

    Trainers see float64 numpy vectors. The network runs in its own precision. The arguments are
    those of :func:`solarlib.training.fit`.
    """

    def __init__(
        self,
        model: keras.Model,
        x: Any,
        y: Any,
        sample_weight: Any = None,
        decay: float = 0,
    ) -> None:
        x = _as_arrays(x, "x")
        inputs = jax.tree.leaves(x)
        targets = jax.tree.leaves(_as_arrays(y, "y"))
        samples = len(inputs[0])
        if not samples or any(len(array) != samples for array in inputs + targets):
            raise InputError(f"x and y must have equally many rows, not {samples} and {len(targets[0])}.")
        output_shapes = _checked_output_shapes(model, x, targets)
        self.is_float64 = all(shape.dtype == np.float64 for shape in output_shapes)
        self.functions = compile_model(model)
        self.frozen = frozen_weights(model)
        self.decay = decay

        weight = as_matrix([_target_weights(sample_weight, target) for target in targets], np)
        y = np.where(weight > 0, as_matrix(targets, np), 0)  # a target of no weight may be missing
        _check_finite(as_matrix(x, np), "x")
        _check_finite(y, "y")
        self.samples, self.outputs = y.shape
        self.target_count = int((weight > 0).sum())
        root_weight = np.sqrt(weight * self.target_count / weight.sum())

        self._data = jax.tree.map(self._cast, Block(x, y, root_weight))
        self._block_cache: dict[tuple[int, int], list[Block]] = {}
        self._min_samples = min_padded_samples(x)
        input_values = sum(array.size for array in inputs)
        self._max_swarm_samples = MAX_SWARM_ENTRIES * samples // input_values

    def loss(self, weights: np.ndarray) -> float:
        """The loss at those weights. Infinite if the network overflows."""
        # The function of the outputs is compiled for ``predict`` anyway, so it serves here too.
        outputs = self.functions.outputs(self._cast(weights), self.frozen, self._whole_block().x)
        with np.errstate(all="ignore"):
            predicted = as_matrix(jax.tree.map(np.asarray, outputs), np)[: self.samples]
            residuals = self._data.root_weight * (predicted - self._data.y)
            return self._penalised_mean(np.square(residuals).sum(), weights)

    def losses(self, swarm: np.ndarray) -> np.ndarray:
        """The loss of each row of weights."""
        cast_swarm = self._cast(swarm)
        by_block = [
            self.functions.swarm_squared_errors(cast_swarm, self.frozen, block)
            for block in self._blocks(self._max_swarm_samples)
        ]
        particles = zip(np.sum(by_block, axis=0, dtype=float), swarm, strict=True)
        return np.array([self._penalised_mean(error, weights) for error, weights in particles])

    def loss_and_gradient(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The loss, and its gradient with respect to the weights."""
        squared_error, error_gradient = self.functions.squared_error_and_gradient(
            self._cast(weights),
            self.frozen,
            self._whole_block(),
        )
        gradient = np.asarray(error_gradient, float) + 2 * self.decay * weights
        return self._penalised_mean(squared_error, weights), gradient / self.target_count

    def normal_equations(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """JᵀJ and Jᵀe, for the Jacobian J of the residuals e, with the weight decay in both."""
        size = len(weights)
        gram = np.zeros((size + 1, size + 1))
        # Looking one block ahead lets JAX compute it on another core as BLAS multiplies this one.
        for jacobian, _ in pairwise(chain(self._jacobians(weights), [None])):
            rows = np.asarray(jacobian)
            gram += rows @ rows.T  # BLAS sees the symmetry, and does half the work
        gram.flat[:: size + 2] += self.decay  # the diagonal
        return gram[:size, :size], gram[:size, size] + self.decay * weights

    def _jacobians(self, weights: np.ndarray) -> Iterator[Any]:
        """[J e]ᵀ for one block after another."""
        max_samples = MAX_JACOBIAN_ENTRIES // (len(weights) * self.outputs)
        # Padding is dear here, so short data is padded to a quarter of a full block at most.
        min_samples = min(self._min_samples, max_samples // 4)
        cast_weights = self._cast(weights)
        blocks = self._blocks(max_samples, min_samples)
        return (self.functions.jacobian(cast_weights, self.frozen, block) for block in blocks)

    def _penalised_mean(self, squared_error: Any, weights: np.ndarray) -> float:
        """The loss, from the weighted sum of the squared errors."""
        penalty = self.decay * float(weights @ weights)
        loss = (float(np.asarray(squared_error)) + penalty) / self.target_count
        return loss if math.isfinite(loss) else math.inf  # so that NaN never compares as progress

    def _cast(self, array: np.ndarray) -> np.ndarray:
        return array.astype(self.functions.dtype)

    def _whole_block(self) -> Block:
        (block,) = self._blocks(self.samples, self._min_samples)
        return block

    def _blocks(self, max_samples: int, min_samples: int = 1) -> list[Block]:
        """The data in equal blocks of about ``max_samples`` or fewer. Padding has no weight."""
        count = math.ceil(self.samples / max(max_samples, 1))
        size = padded_length(math.ceil(self.samples / count), min_samples)
        if (count, size) not in self._block_cache:
            padded = jax.tree.map(lambda array: pad(array, size * count), self._data)
            padded.root_weight[self.samples :] = 0
            spans = [slice(start, start + size) for start in range(0, self.samples, size)]
            blocks = [jax.device_put(_take_rows(padded, rows)) for rows in spans]
            self._block_cache[count, size] = blocks
        return self._block_cache[count, size]


class JacobianProblem(Problem):
    """For a trainer that asks for the normal equations wherever it has found a lower loss.

    A small Jacobian with no time steps costs hardly more than the loss, and holds the residuals. So
    one call, and one compiled function, serves for both.
    """

    _last_weights = b""
    _last_jacobians: tuple[np.ndarray, ...] = ()

    def loss(self, weights: np.ndarray) -> float:
        """The loss at those weights. If the Jacobian is small, it is computed too, and kept."""
        has_time_steps = self._min_samples < FEW_ROWS
        entries = self.samples * self.outputs * len(weights)
        if has_time_steps or entries > MAX_REUSED_JACOBIAN_ENTRIES:
            return super().loss(weights)
        self._last_jacobians = tuple(np.asarray(rows) for rows in self._jacobians(weights))
        self._last_weights = weights.tobytes()
        with np.errstate(all="ignore"):
            squared_error = sum(np.square(rows[-1]).sum() for rows in self._last_jacobians)
            return self._penalised_mean(squared_error, weights)

    def _jacobians(self, weights: np.ndarray) -> Iterator[Any]:
        if weights.tobytes() == self._last_weights:
            return iter(self._last_jacobians)
        return super()._jacobians(weights)


def _take_rows(block: Block, rows: slice) -> Block:
    """Those samples of every array in the block."""
    return jax.tree.map(lambda array: array[rows], block)


def _checked_output_shapes(model: keras.Model, x: Any, targets: list[np.ndarray]) -> list[Any]:
    """The shapes and types of the model's outputs for one sample, which must fit the targets."""
    first_sample = jax.tree.map(lambda array: array[:1].astype(np.float32), x)
    try:
        if not model.built:
            model(first_sample)
        functions = compile_model(model)
        weights = jax.ShapeDtypeStruct((functions.weight_count,), functions.dtype)
        outputs = functions.outputs.eval_shape(weights, frozen_weights(model), first_sample)
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        given = jax.tree.map(np.shape, x)
        raise InputError(f"The model does not take an x of shape {given}.") from error
    shapes = jax.tree.leaves(outputs)
    output_size = sum(shape.size for shape in shapes)
    target_size = sum(target[0].size for target in targets)
    if output_size != target_size:
        raise InputError(f"The model gives {output_size} values a row, but y has {target_size}.")
    return shapes


def _check_finite(values: np.ndarray, name: str) -> None:
    bad_rows = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if len(bad_rows):
        raise InputError(
            f"{name} holds NaN or infinity in {len(bad_rows)} rows, "
            f"the first being row {bad_rows[0]}. Drop or fill those rows."
        )


def _as_arrays(data: Any, name: str) -> Any:
    """Float arrays, in a list or dict if the model has several inputs or outputs."""
    if isinstance(data, dict):
        return {key: _as_arrays(part, name) for key, part in data.items()}
    if isinstance(data, list | tuple) and data and all(getattr(part, "ndim", 0) for part in data):
        return [_as_arrays(part, name) for part in data]
    try:
        array = np.atleast_1d(np.asarray(data, float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers.") from error
    return array[:, None] if array.ndim == 1 else array


def _target_weights(sample_weight: Any, target: np.ndarray) -> np.ndarray:
    """A weight per target value, from one per sample, per time step or per value."""
    weight = np.ones(len(target)) if sample_weight is None else np.asarray(sample_weight, float)
    if weight.shape != target.shape[: weight.ndim]:
        raise InputError(f"sample_weight has shape {weight.shape}, which does not fit y's {target.shape}.")
    if not np.isfinite(weight).all() or weight.min() < 0 or not weight.any():
        raise InputError("sample_weight must be finite, never negative, and not all zero.")
    missing_axes = (1,) * (target.ndim - weight.ndim)
    return np.broadcast_to(weight.reshape(weight.shape + missing_axes), target.shape)
