"""Each method's network, as a ``keras.Model``.

The decorator ``builder`` adds the ``seed`` and the ``gain`` of the starting weights to each
function, and to its docstring.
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


@builder
def feedforward(
    inputs: int,
    hidden: int | Sequence[int],
    outputs: int = 1,
    activation: str = "tanh",
) -> keras.Model:
    """A multi-layer perceptron with a linear output, as in Voyant et al. (2011).

    Parameters
    ----------
    inputs : The number of input features.
    hidden : The number of hidden units, or a list with one number a layer. ``[]`` is linear.
    outputs : The number of outputs.
    activation : Of the hidden units, by its name in Keras.

    Returns
    -------
    A Keras model from (samples, inputs) to (samples, outputs).

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.networks.feedforward(inputs=3, hidden=[17, 12]).count_params()
    297
    """
    layers = [_dense_layer(units, activation) for units in as_list(hidden)]
    return keras.Sequential([keras.Input((inputs,)), *layers, _dense_layer(outputs)])


@builder
def elman(
    inputs: int,
    hidden: int | Sequence[int],
    outputs: int = 1,
    activation: str = "tanh",
    order: int = 1,
) -> keras.Model:
    """Elman layers with delay lines, and a linear output, as in Jallal et al. (2021).

    The network reads one feature more than ``inputs``. That last one is 0 at a step that follows a
    gap, which resets the memory, and else 1.

    Parameters
    ----------
    inputs : The number of input features.
    hidden : The number of recurrent units, or a list with one number a layer.
    outputs : The number of outputs.
    activation : ``"tanh"``, ``"sigmoid"``, or ``"radbas"`` for the radial basis exp(−z²).
    order : How many of its own past states each layer reads. [steps]

    Returns
    -------
    A Keras model from (sequences, steps, inputs + 1) to (sequences, steps, outputs).

    Examples
    --------
    >>> import solarlib as sl
    >>> network = sl.networks.elman(inputs=2, hidden=5, outputs=4, order=7)
    >>> network.input_shape, network.output_shape
    ((None, None, 3), (None, None, 4))
    """
    model_input, x, contiguous = _sequence_input(inputs)
    for units in as_list(hidden):
        x = Elman(units, activation, order)([x, contiguous])
    return keras.Model(model_input, _dense_layer(outputs)(x))


@builder
def zhang(inputs: int, hidden: int | Sequence[int], predictions: int = 0) -> keras.Model:
    """The all-tanh Elman network of Zhang, Behera and Williams.

    Context units feed back its first layer, and its own last predictions can be inputs.
    ``zhang(90, [40, 20], 10)`` is the paper's 100-40-20-1.

    Parameters
    ----------
    inputs : The number of input features. One more marks gaps, as for :func:`elman`.
    hidden : The number of hidden units, or a list with one number a layer.
    predictions : How many of its own past outputs it reads. Any but 0 needs two hidden layers.

    Returns
    -------
    A Keras model from (sequences, steps, inputs + 1) to (sequences, steps, 1), between −1 and 1.
    """
    model_input, x, contiguous = _sequence_input(inputs)
    first, *others = as_list(hidden)
    if as_integer("predictions", predictions, 0):
        if len(others) != 1:
            raise InputError(
                f"A network that reads its own predictions has two hidden layers, like {argument('hidden', [40, 20])}."
            )
        output = SelfFedElman(first, others[0], predictions)([x, contiguous])
        return keras.Model(model_input, output)
    x = Elman(first)([x, contiguous])
    for units in (*others, 1):
        x = _dense_layer(units, "tanh")(x)
    return keras.Model(model_input, x)


@builder
def narx(inputs: int, hidden: int, delays: int) -> keras.Model:
    """A nonlinear autoregressive network with exogenous inputs (NARX), as in Sansa et al. (2014).

    It runs in closed loop: after the first step, its own outputs take the place of observations.

    Parameters
    ----------
    inputs : The number of input features. The first ``delays`` of them are the observed outputs to
        start from, newest first, and are read at the first step only.
    hidden : The number of tanh units.
    delays : How many past outputs are fed back. 0 is a static network. [steps]

    Returns
    -------
    A Keras model from (sequences, steps, inputs) to (sequences, steps, 1).
    """
    return keras.Sequential([keras.Input((None, inputs)), Narx(hidden, delays)])


@builder
def local_feedback(inputs: int, hidden: int) -> keras.Model:
    """Tanh units that each feed back to themselves, and a linear output (Mellit et al., 2010).

    Parameters
    ----------
    inputs : The number of input features. One more marks gaps, as for :func:`elman`.
    hidden : The number of recurrent units.

    Returns
    -------
    A Keras model from (sequences, steps, inputs + 1) to (sequences, steps, 1).
    """
    model_input, x, contiguous = _sequence_input(inputs)
    states = LocalFeedback(hidden)([x, contiguous])
    return keras.Model(model_input, _dense_layer(1)(states))


@builder
def rbf(inputs: int, hidden: int) -> keras.Model:
    """A radial basis function network: Gaussian units and a linear output (Mellit et al., 2010).

    The centres start at zero. Place them from data before training, as ``sl.model("rbf")`` does.

    Parameters
    ----------
    inputs : The number of input features.
    hidden : The number of Gaussian units.

    Returns
    -------
    A Keras model from (samples, inputs) to (samples, 1).
    """
    return keras.Sequential([keras.Input((inputs,)), Gaussian(hidden), _dense_layer(1)])


@builder
def wavelet(inputs: int, hidden: int, omega: float = 1.75) -> keras.Model:
    """A wavelet network: Morlet units and a linear output (Mellit et al., 2010).

    The shifts start at zero. Place them from data before training, as ``sl.model("wavelet")`` does.

    Parameters
    ----------
    inputs : The number of input features.
    hidden : The number of Morlet units.
    omega : The frequency ω in cos(ω·z)·exp(−z²/2). 1.75 and 5 are both in use. [rad]

    Returns
    -------
    A Keras model from (samples, inputs) to (samples, 1).
    """
    return keras.Sequential([keras.Input((inputs,)), Morlet(hidden, omega), _dense_layer(1)])


@builder
def anfis(inputs: int, premises: list[int], sets: int, hybrid: bool = True) -> keras.Model:
    """An adaptive neuro-fuzzy inference system (Jang, 1993), of the first-order Sugeno kind.

    The sets all start at zero. Place them from data before training, as ``sl.model("anfis")`` does.

    Parameters
    ----------
    inputs : The number of input features. All appear in each rule's linear consequent.
    premises : The positions of the inputs that have fuzzy sets.
    sets : The number of bell-shaped sets on each. There are sets ** len(premises) rules.
    hybrid : Whether the consequents are frozen for trainers, to be solved by least squares.

    Returns
    -------
    A Keras model from (samples, inputs) to (samples, 1).
    """
    x = keras.Input((inputs,))
    rule_strengths = BellRules(premises, sets)(x)
    terms = Sugeno()([x, rule_strengths])
    consequents = _dense_layer(1, use_bias=False, trainable=not hybrid)
    return keras.Model(x, consequents(terms))


@builder
def polynomial(inputs: int, layers: list[list[list[int]]]) -> keras.Model:
    """A GMDH network, in which each node is a quadratic of two inputs (Mellit et al., 2010).

    The coefficients and each node's output limits start at zero. ``sl.model("gmdh_ga")`` finds the
    pairs, and sets both.

    Parameters
    ----------
    inputs : The number of input features.
    layers : For each layer, a pair per node: the positions of two outputs of the layer before.

    Returns
    -------
    A Keras model from (samples, inputs) to (samples, nodes of the last layer).
    """
    return keras.Sequential([keras.Input((inputs,)), *(Quadratic(pairs) for pairs in layers)])


def _dense_layer(units: int, activation: Any = None, **options: Any) -> keras.Layer:
    units = as_integer("The number of units", units)
    return keras.layers.Dense(
        units,
        activation,
        kernel_initializer=zeros,
        bias_initializer=zeros,
        **options,
    )


def _sequence_input(inputs: int) -> tuple[Any, Any, Any]:
    """A recurrent model's input, then its features, and its flag that is 0 after a gap."""
    model_input = keras.Input((None, inputs + 1))
    return model_input, model_input[..., :-1], model_input[..., -1:]
