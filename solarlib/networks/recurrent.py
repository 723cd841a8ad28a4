"""Layers with a memory. They read (sequences, steps, features), and every sequence starts afresh."""

from typing import Any

import keras
from keras import ops

from solarlib.errors import as_integer, unknown_name_error
from solarlib.networks.layer import Layer

ACTIVATIONS = {"tanh": ops.tanh, "sigmoid": ops.sigmoid, "radbas": lambda z: ops.exp(-ops.square(z))}


def _through_time(step: Any, state: Any, *sequences: Any) -> Any:
    """Run ``step(state, inputs)`` along the time axis, and gather its outputs."""
    _, outputs = ops.scan(step, state, tuple(ops.swapaxes(each, 0, 1) for each in sequences))
    return ops.swapaxes(outputs, 0, 1)


def _pushed(line: Any, newest: Any) -> Any:
    """A delay line, one step on."""
    return ops.concatenate([newest, line], axis=-1)[:, : line.shape[-1]]


@keras.saving.register_keras_serializable("solarlib")
class Elman(Layer):
    """h(t) = f(W·x(t) + Σ R_d·h(t − d) + b), for delays d from 1 to ``order``.

    It is called on ``(x, joined)``. Where ``joined`` is 0 the step follows a gap, and the memory is wiped.
    """

    def __init__(self, units: int, activation: str = "tanh", order: int = 1, **options: Any) -> None:
        if activation not in ACTIVATIONS:
            raise unknown_name_error("activation", activation, ACTIVATIONS)
        super().__init__(**options)
        self.units, self.activation, self.order = as_integer("units", units), activation, as_integer("order", order)

    def build(self, shapes: Any) -> None:
        self.kernel = self.weight("kernel", shapes[0][-1], self.units)
        self.recurrent_kernel = self.weight("recurrent_kernel", self.order * self.units, self.units)
        self.bias = self.weight("bias", self.units)

    def call(self, inputs: Any) -> Any:
        def step(line: Any, now: Any) -> Any:
            line = line * now[1]
            hidden = ACTIVATIONS[self.activation](now[0] + line @ self.recurrent_kernel)
            return _pushed(line, hidden), hidden

        drive = inputs[0] @ self.kernel + self.bias  # for all steps at once, outside the recurrence
        return _through_time(step, ops.zeros((len(drive), self.order * self.units), drive.dtype), drive, inputs[1])

    def compute_output_shape(self, shapes: Any) -> Any:
        return (*shapes[0][:-1], self.units)


@keras.saving.register_keras_serializable("solarlib")
class SelfFedElman(Layer):
    """Zhang et al.'s whole network, all tanh: context units copy the first of two hidden layers, and the
    network's last ``predictions`` outputs are among its inputs. Called like :class:`Elman`.
    """

    def __init__(self, first: int, second: int, predictions: int, **options: Any) -> None:
        super().__init__(**options)
        self.first, self.second, self.predictions = first, second, predictions

    def build(self, shapes: Any) -> None:
        self.kernel = self.weight("kernel", shapes[0][-1], self.first)
        self.recurrent_kernel = self.weight("recurrent_kernel", self.first + self.predictions, self.first)
        self.second_kernel = self.weight("second_kernel", self.first, self.second)
        self.output_kernel = self.weight("output_kernel", self.second, 1)
        self.biases = [self.weight("bias", size) for size in (self.first, self.second, 1)]

    def call(self, inputs: Any) -> Any:
        def step(memory: Any, now: Any) -> Any:
            memory = memory * now[1]
            first = ops.tanh(now[0] + memory @ self.recurrent_kernel)
            second = ops.tanh(first @ self.second_kernel + self.biases[1])
            output = ops.tanh(second @ self.output_kernel + self.biases[2])
            return ops.concatenate([first, _pushed(memory[:, self.first :], output)], axis=-1), output

        drive = inputs[0] @ self.kernel + self.biases[0]
        return _through_time(
            step, ops.zeros((len(drive), self.first + self.predictions), drive.dtype), drive, inputs[1]
        )

    def compute_output_shape(self, shapes: Any) -> Any:
        return (*shapes[0][:-1], 1)


@keras.saving.register_keras_serializable("solarlib")
class Narx(Layer):
    """y(t) = v·tanh(W·x(t) + F·[y(t − 1) … y(t − delays)] + b) + c, running on its own outputs.

    The first ``delays`` features of the first step are the observed outputs that it starts from.
    """

    def __init__(self, units: int, delays: int, **options: Any) -> None:
        super().__init__(**options)
        self.units, self.delays = as_integer("units", units), as_integer("delays", delays, 0)

    def build(self, shape: Any) -> None:
        self.kernel = self.weight("kernel", shape[-1], self.units)
        self.output_kernel = self.weight("output_kernel", self.units, 1)
        self.biases = [self.weight("bias", size) for size in (self.units, 1)]

    def call(self, x: Any) -> Any:
        def step(line: Any, now: Any) -> Any:
            output = ops.tanh(now[0] + line @ self.kernel[: self.delays]) @ self.output_kernel + self.biases[1]
            return _pushed(line, output), output

        drive = x[..., self.delays :] @ self.kernel[self.delays :] + self.biases[0]
        if not self.delays:
            return ops.tanh(drive) @ self.output_kernel + self.biases[1]
        return _through_time(step, x[:, 0, : self.delays], drive)

    def compute_output_shape(self, shape: Any) -> Any:
        return (*shape[:-1], 1)


@keras.saving.register_keras_serializable("solarlib")
class LocalFeedback(Layer):
    """h(t) = tanh(W·x(t) + r ⊙ h(t − 1) + b): each unit feeds back to itself only. Called like :class:`Elman`."""

    def __init__(self, units: int, **options: Any) -> None:
        super().__init__(**options)
        self.units = as_integer("units", units)

    def build(self, shapes: Any) -> None:
        self.kernel = self.weight("kernel", shapes[0][-1], self.units)
        self.feedback, self.bias = self.weight("feedback", self.units), self.weight("bias", self.units)

    def call(self, inputs: Any) -> Any:
        def step(hidden: Any, now: Any) -> Any:
            hidden = ops.tanh(now[0] + self.feedback * hidden * now[1])
            return hidden, hidden

        drive = inputs[0] @ self.kernel + self.bias
        return _through_time(step, ops.zeros((len(drive), self.units), drive.dtype), drive, inputs[1])

    def compute_output_shape(self, shapes: Any) -> Any:
        return (*shapes[0][:-1], self.units)
