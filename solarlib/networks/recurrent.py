"""Recurrent layers. They read (sequences, steps, features), and every sequence starts afresh.

Each computes its ``drive``, the part of the weighted sum that does not depend on its state, for all
steps at once. Only the feedback is left to the loop over time.
"""

from typing import Any

import keras
from keras import ops

from solarlib.errors import as_integer, unknown_name_error
from solarlib.networks.layer import Layer

ACTIVATIONS = {
    "tanh": ops.tanh,
    "sigmoid": ops.sigmoid,
    "radbas": lambda z: ops.exp(-ops.square(z)),  # radial basis
}


def _scan_steps(step: Any, state: Any, *sequences: Any) -> Any:
    """Apply ``step(state, inputs) -> (state, output)`` along time, and gather the outputs."""
    time_first = tuple(ops.swapaxes(sequence, 0, 1) for sequence in sequences)
    _, outputs = ops.scan(step, state, time_first)
    return ops.swapaxes(outputs, 0, 1)


def _shift_delay_line(delay_line: Any, newest: Any) -> Any:
    """Put the newest values first, and drop the oldest."""
    return ops.concatenate([newest, delay_line], axis=-1)[:, : delay_line.shape[-1]]


@keras.saving.register_keras_serializable("solarlib")
class Elman(Layer):
    """h(t) = f(W·x(t) + Σ R_d·h(t − d) + b), for delays d from 1 to ``order``.

    It is called on ``(x, contiguous)``. Where ``contiguous`` is 0 the step follows a gap, and the
    memory is reset.
    """

    def __init__(
        self,
        units: int,
        activation: str = "tanh",
        order: int = 1,
        **options: Any,
    ) -> None:
        if activation not in ACTIVATIONS:
            raise unknown_name_error("activation", activation, ACTIVATIONS)
        super().__init__(**options)
        self.units = as_integer("units", units)
        self.activation = activation
        self.order = as_integer("order", order)

    def build(self, shapes: Any) -> None:
        features = shapes[0][-1]
        memory_size = self.order * self.units
        self.kernel = self.add_zero_weight("kernel", features, self.units)
        self.recurrent_kernel = self.add_zero_weight("recurrent_kernel", memory_size, self.units)
        self.bias = self.add_zero_weight("bias", self.units)

    def call(self, inputs: Any) -> Any:
        def step(delay_line: Any, now: Any) -> Any:
            drive_now, contiguous_now = now
            delay_line = delay_line * contiguous_now
            hidden = ACTIVATIONS[self.activation](drive_now + delay_line @ self.recurrent_kernel)
            return _shift_delay_line(delay_line, hidden), hidden

        x, contiguous = inputs
        drive = x @ self.kernel + self.bias
        start = ops.zeros((len(drive), self.order * self.units), drive.dtype)
        return _scan_steps(step, start, drive, contiguous)

    def compute_output_shape(self, shapes: Any) -> Any:
        return (*shapes[0][:-1], self.units)


@keras.saving.register_keras_serializable("solarlib")
class SelfFedElman(Layer):
    """The whole network of Zhang et al.: two hidden layers and one output, all tanh.

    Context units copy the ``first`` hidden layer, and the network's last ``predictions`` outputs
    are among its inputs. It is called like :class:`Elman`.
    """

    def __init__(self, first: int, second: int, predictions: int, **options: Any) -> None:
        super().__init__(**options)
        self.first = first
        self.second = second
        self.predictions = predictions

    def build(self, shapes: Any) -> None:
        features = shapes[0][-1]
        memory_size = self.first + self.predictions
        self.kernel = self.add_zero_weight("kernel", features, self.first)
        self.recurrent_kernel = self.add_zero_weight("recurrent_kernel", memory_size, self.first)
        self.second_kernel = self.add_zero_weight("second_kernel", self.first, self.second)
        self.output_kernel = self.add_zero_weight("output_kernel", self.second, 1)
        self.biases = [self.add_zero_weight("bias", size) for size in (self.first, self.second, 1)]

    def call(self, inputs: Any) -> Any:
        first_bias, second_bias, output_bias = self.biases

        def step(memory: Any, now: Any) -> Any:
            """The memory holds the context units, and then the past predictions."""
            drive_now, contiguous_now = now
            memory = memory * contiguous_now
            first = ops.tanh(drive_now + memory @ self.recurrent_kernel)
            second = ops.tanh(first @ self.second_kernel + second_bias)
            output = ops.tanh(second @ self.output_kernel + output_bias)
            predictions = _shift_delay_line(memory[:, self.first :], output)
            return ops.concatenate([first, predictions], axis=-1), output

        x, contiguous = inputs
        drive = x @ self.kernel + first_bias
        start = ops.zeros((len(drive), self.first + self.predictions), drive.dtype)
        return _scan_steps(step, start, drive, contiguous)

    def compute_output_shape(self, shapes: Any) -> Any:
        return (*shapes[0][:-1], 1)


@keras.saving.register_keras_serializable("solarlib")
class Narx(Layer):
    """y(t) = v·tanh(W·x(t) + F·[y(t − 1) … y(t − delays)] + b) + c, in closed loop.

    The first ``delays`` features of the first step are the observed outputs that it starts from.
    The first ``delays`` rows of the kernel are F, and the rest are W.
    """

    def __init__(self, units: int, delays: int, **options: Any) -> None:
        super().__init__(**options)
        self.units = as_integer("units", units)
        self.delays = as_integer("delays", delays, 0)

    def build(self, shape: Any) -> None:
        self.kernel = self.add_zero_weight("kernel", shape[-1], self.units)
        self.output_kernel = self.add_zero_weight("output_kernel", self.units, 1)
        self.biases = [self.add_zero_weight("bias", size) for size in (self.units, 1)]

    def call(self, x: Any) -> Any:
        hidden_bias, output_bias = self.biases

        def step(delay_line: Any, now: Any) -> Any:
            (drive_now,) = now
            hidden = ops.tanh(drive_now + delay_line @ self.kernel[: self.delays])
            output = hidden @ self.output_kernel + output_bias
            return _shift_delay_line(delay_line, output), output

        drive = x[..., self.delays :] @ self.kernel[self.delays :] + hidden_bias
        if not self.delays:  # a static network
            return ops.tanh(drive) @ self.output_kernel + output_bias
        observed_outputs = x[:, 0, : self.delays]
        return _scan_steps(step, observed_outputs, drive)

    def compute_output_shape(self, shape: Any) -> Any:
        return (*shape[:-1], 1)


@keras.saving.register_keras_serializable("solarlib")
class LocalFeedback(Layer):
    """h(t) = tanh(W·x(t) + r ⊙ h(t − 1) + b): each unit feeds back to itself only.

    It is called like :class:`Elman`.
    """

    def __init__(self, units: int, **options: Any) -> None:
        super().__init__(**options)
        self.units = as_integer("units", units)

    def build(self, shapes: Any) -> None:
        features = shapes[0][-1]
        self.kernel = self.add_zero_weight("kernel", features, self.units)
        self.feedback = self.add_zero_weight("feedback", self.units)
        self.bias = self.add_zero_weight("bias", self.units)

    def call(self, inputs: Any) -> Any:
        def step(hidden: Any, now: Any) -> Any:
            drive_now, contiguous_now = now
            hidden = ops.tanh(drive_now + self.feedback * hidden * contiguous_now)
            return hidden, hidden

        x, contiguous = inputs
        drive = x @ self.kernel + self.bias
        start = ops.zeros((len(drive), self.units), drive.dtype)
        return _scan_steps(step, start, drive, contiguous)

    def compute_output_shape(self, shapes: Any) -> Any:
        return (*shapes[0][:-1], self.units)
