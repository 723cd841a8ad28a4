"""A model and its data, as a least-squares problem in the flat weights."""

import math
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import jax
import keras
import numpy as np

from solarlib.errors import InputError
from solarlib.training.compiled import FEW_ROWS, compiled, few_samples, fixed_values, pad, padded_length, side_by_side

# A trainer yields its weights and their loss after each epoch, and returns when it can do no more.
Steps = Iterator[tuple[np.ndarray, float]]

JACOBIAN_ENTRIES = 2**20  # in one block: 4 MB, however long the record is
SMALL_JACOBIAN = 2**18  # entries
SWARM_ENTRIES = 2**20  # input values in one block, which every particle works through at once


class Problem:
    """The loss: the weighted mean squared error, plus decay·‖w‖² / (number of targets).

    Trainers see float64 numpy vectors. The network runs in its own precision.
    """

    def __init__(self, model: keras.Model, x: Any, y: Any, sample_weight: Any = None, decay: float = 0) -> None:
        x = _arrays(x, "x")
        samples = len(jax.tree.leaves(x)[0])
        targets = jax.tree.leaves(_arrays(y, "y"))
        if not samples or any(len(part) != samples for part in jax.tree.leaves((x, targets))):
            raise InputError(f"x and y must have equally many rows, not {samples} and {len(targets[0])}.")
        self.exact = all(shape.dtype == np.float64 for shape in self._output_shapes(model, x, targets))
        self.functions, self.fixed, self.decay = compiled(model), fixed_values(model), decay

        weight = side_by_side([_spread(sample_weight, part) for part in targets], np)
        y = np.where(weight > 0, side_by_side(targets, np), 0)  # a target of no weight may be missing
        for name, values in {"x": side_by_side(x, np), "y": y}.items():
            bad = np.flatnonzero(~np.isfinite(values).all(axis=1))
            if len(bad):
                raise InputError(
                    f"{name} holds NaN or infinity in {len(bad)} rows, the first being row {bad[0]}. "
                    "Drop or fill those rows."
                )
        self.count = int((weight > 0).sum())
        root = np.sqrt(weight * self.count / weight.sum())
        self._data = jax.tree.map(self._cast, (x, y, root))
        self._blocks: dict[tuple[int, int], list[Any]] = {}
        self.samples, self.outputs = y.shape
        self._few = few_samples(x)
        self._swarm_rows = SWARM_ENTRIES * samples // sum(part.size for part in jax.tree.leaves(x))

    @staticmethod
    def _output_shapes(model: keras.Model, x: Any, targets: list[np.ndarray]) -> list[Any]:
        """The shapes and types of the model's outputs, which must fit the targets."""
        first = jax.tree.map(lambda part: part[:1].astype(np.float32), x)
        try:
            if not model.built:
                model(first)
            functions = compiled(model)
            weights = jax.ShapeDtypeStruct((functions.edges[-1],), functions.dtype)
            shapes = jax.tree.leaves(functions.outputs.eval_shape(weights, fixed_values(model), first))
        except InputError:
            raise
        except (ValueError, TypeError) as error:
            given = jax.tree.map(np.shape, x)
            raise InputError(f"The model does not take an x of shape {given}.") from error
        gives, wanted = [shape.size for shape in shapes], [part[0].size for part in targets]
        if sum(gives) != sum(wanted):
            raise InputError(f"The model gives {sum(gives)} values a row, but y has {sum(wanted)}.")
        return shapes

    def _cast(self, array: np.ndarray) -> np.ndarray:
        return array.astype(self.functions.dtype)

    def blocks(self, most: int, least: int = 1) -> list[Any]:
        """The data in equal blocks of about that many samples. Padding has no weight."""
        count = -(-self.samples // max(most, 1))
        size = padded_length(-(-self.samples // count), least)
        if (count, size) not in self._blocks:
            x, y, root = jax.tree.map(lambda part: pad(part, size * count), self._data)
            root[self.samples :] = 0
            self._blocks[count, size] = [
                jax.device_put(jax.tree.map(lambda part, i=i: part[i : i + size], (x, y, root)))
                for i in range(0, self.samples, size)
            ]
        return self._blocks[count, size]

    def _mean(self, squares: Any, weights: np.ndarray) -> float:
        loss = (float(np.asarray(squares)) + self.decay * float(weights @ weights)) / self.count
        return loss if math.isfinite(loss) else math.inf  # so that NaN never compares as progress

    def loss(self, weights: np.ndarray) -> float:
        ((x, _, _),), (_, y, root) = self.blocks(self.samples, self._few), self._data
        outputs = self.functions.outputs(self._cast(weights), self.fixed, x)  # compiled for ``predict`` too
        with np.errstate(all="ignore"):
            residuals = root * (side_by_side(jax.tree.map(np.asarray, outputs), np)[: self.samples] - y)
            return self._mean(np.square(residuals).sum(), weights)

    def losses(self, swarm: np.ndarray) -> np.ndarray:
        """The loss of each row of weights."""
        cast = self._cast(swarm)
        parts = [self.functions.swarm_squares(cast, self.fixed, block) for block in self.blocks(self._swarm_rows)]
        return np.array([self._mean(*each) for each in zip(np.sum(parts, axis=0, dtype=float), swarm, strict=True)])

    def loss_and_gradient(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        (block,) = self.blocks(self.samples, self._few)
        squares, slope = self.functions.squares_and_gradient(self._cast(weights), self.fixed, block)
        return self._mean(squares, weights), (np.asarray(slope, float) + 2 * self.decay * weights) / self.count

    def _jacobians(self, weights: np.ndarray) -> Iterator[Any]:
        most, cast = JACOBIAN_ENTRIES // (len(weights) * self.outputs), self._cast(weights)
        blocks = self.blocks(most, min(self._few, most // 4))
        return (self.functions.jacobian(cast, self.fixed, block) for block in blocks)

    def normal_equations(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """JᵀJ and Jᵀe, with the decay in both."""
        size = len(weights)
        total = np.zeros((size + 1, size + 1))
        # Looking one block ahead lets JAX work it out on another core while BLAS multiplies this one.
        for jacobian, _ in pairwise(chain(self._jacobians(weights), [None])):
            rows = np.asarray(jacobian)
            total += rows @ rows.T  # BLAS sees the symmetry, and does half the work
        total.flat[:: size + 2] += self.decay
        return total[:size, :size], total[:size, size] + self.decay * weights


class JacobianProblem(Problem):
    """For a trainer that wants the normal equations wherever it has found a lower loss.

    A small Jacobian with no time steps costs hardly more than the loss, and holds the residuals. So one call, and
    one compiled function, serves for both.
    """

    _last: tuple[bytes, list[np.ndarray]] = b"", []

    def loss(self, weights: np.ndarray) -> float:
        if self._few < FEW_ROWS or self.samples * self.outputs * len(weights) > SMALL_JACOBIAN:
            return super().loss(weights)
        self._last = weights.tobytes(), [np.asarray(each) for each in self._jacobians(weights)]
        with np.errstate(all="ignore"):
            return self._mean(sum(np.square(rows[-1]).sum() for rows in self._last[1]), weights)

    def _jacobians(self, weights: np.ndarray) -> Iterator[Any]:
        return iter(self._last[1]) if weights.tobytes() == self._last[0] else super()._jacobians(weights)


def _arrays(data: Any, name: str) -> Any:
    """Float arrays, in a list or dict if the model has several inputs or outputs."""
    if isinstance(data, dict):
        return {key: _arrays(part, name) for key, part in data.items()}
    if isinstance(data, list | tuple) and data and all(getattr(part, "ndim", 0) for part in data):
        return [_arrays(part, name) for part in data]
    try:
        array = np.atleast_1d(np.asarray(data, float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers.") from error
    return array[:, None] if array.ndim == 1 else array


def _spread(sample_weight: Any, target: np.ndarray) -> np.ndarray:
    """A weight per target value, from one per sample, per time step or per value."""
    weight = np.ones(len(target)) if sample_weight is None else np.asarray(sample_weight, float)
    if weight.shape != target.shape[: weight.ndim]:
        raise InputError(f"sample_weight has shape {weight.shape}, which does not fit y's {target.shape}.")
    if not np.isfinite(weight).all() or weight.min() < 0 or not weight.any():
        raise InputError("sample_weight must be finite, never negative, and not all zero.")
    return np.broadcast_to(weight.reshape(weight.shape + (1,) * (target.ndim - weight.ndim)), target.shape)
