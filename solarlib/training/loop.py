"""The loop that every trainer shares: epochs, early stopping, the best weights and the log."""

import inspect
import time
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import keras
import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from solarlib.errors import InputError, as_integer, as_number, unknown_name_error
from solarlib.training.compiled import flat_weights, set_flat_weights
from solarlib.training.conjugate import cgb, cgf, cgp
from solarlib.training.gd import gd
from solarlib.training.lm import lm
from solarlib.training.oss import oss
from solarlib.training.problem import Epochs, JacobianProblem, Problem
from solarlib.training.pso_ea import pso_ea
from solarlib.training.rprop import rprop
from solarlib.training.scg import scg


class _Trainer(NamedTuple):
    algorithm: Callable[..., Epochs]
    # The epochs that it may go without a better validation loss. Five for Levenberg-Marquardt is
    # from Voyant et al. (2011). The others take smaller steps, and theirs are rules of thumb.
    patience: int


_TRAINERS = {
    "lm": _Trainer(lm, patience=5),
    "scg": _Trainer(scg, patience=25),
    "rprop": _Trainer(rprop, patience=25),
    "oss": _Trainer(oss, patience=25),
    "cgf": _Trainer(cgf, patience=25),
    "cgp": _Trainer(cgp, patience=25),
    "cgb": _Trainer(cgb, patience=25),
    "gd": _Trainer(gd, patience=25),
    "pso_ea": _Trainer(pso_ea, patience=50),
}
_THREADS = ThreadpoolController()


def trainer_names() -> list[str]:
    """Every name that :func:`fit` takes as its ``trainer``.

    Each is a function in a file of ``solarlib/training/``, whose docstring gives its update rule,
    its settings and its source.

    Returns
    -------
    ``lm`` (Levenberg-Marquardt), ``scg`` (scaled conjugate gradient), ``rprop`` (resilient
    propagation), ``oss`` (one-step secant), ``cgf``, ``cgp`` and ``cgb`` (the conjugate gradients
    of Fletcher-Reeves, Polak-Ribière and Powell-Beale), ``gd`` (gradient descent) and ``pso_ea``
    (a particle swarm with an evolutionary algorithm).
    """
    return list(_TRAINERS)


def fit(
    model: keras.Model,
    x: Any,
    y: Any,
    trainer: str = "lm",
    epochs: int = 200,
    validation: Any = None,
    seed: int = 0,
    *,
    sample_weight: Any = None,
    patience: int | None = None,
    decay: float = 0.0,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Minimise a Keras model's mean squared error, and leave the best weights in it.

    Parameters
    ----------
    model : Any Keras model on the JAX backend. Training starts from the weights that it has.
    x, y : Inputs and targets with a row per sample, or lists or dicts of them if the model has
        several. A sequence is one sample, and gradients run through all of its time steps.
    trainer : One of :func:`trainer_names`. The default is Levenberg-Marquardt.
    epochs : The most updates of the weights. Each one uses all samples.
    validation : ``(x, y)``, ``(x, y, sample_weight)``, or the share of rows to hold back from the
        end, for early stopping. The best weights are then those of the lowest validation loss.
    seed : For the trainer's own random numbers.
    sample_weight : One per sample, per time step or per value. A target of weight 0 may be NaN.
    patience : Stop after this long without a better validation loss. By default 5 for ``lm``, and
        more for the trainers that take smaller steps. [epochs]
    decay : Weight decay: this times the sum of the squared weights is added to the sum of the
        squared errors. [unit of y, squared]
    progress : Whether to show a progress bar.
    **options : The trainer's own settings, such as ``mu`` for ``lm`` or ``rate`` for ``gd``.

    Returns
    -------
    A row per epoch, with ``loss``, ``val_loss`` if validated [unit of y, squared], and ``seconds``
    since the start.

    Examples
    --------
    >>> import solarlib as sl
    >>> line = sl.networks.feedforward(inputs=1, hidden=[])
    >>> log = sl.training.fit(line, x=[0, 1, 2], y=[1, 3, 5], trainer="lm")
    >>> round(sl.training.predict(line, [[10]]).item(), 2)
    21.0
    """
    if trainer not in _TRAINERS:
        raise unknown_name_error("trainer", trainer, _TRAINERS)
    algorithm, default_patience = _TRAINERS[trainer]
    options = _checked_options(trainer, options, seed)
    epochs = as_integer("epochs", epochs)
    patience = default_patience if patience is None else as_integer("patience", patience)

    (x, y, sample_weight), held_back = _split_validation((x, y, sample_weight), validation)
    problem_type = JacobianProblem if algorithm is lm else Problem
    problem = problem_type(model, x, y, sample_weight, as_number("decay", decay, 0))
    validator = None if held_back is None else Problem(model, *held_back)
    start = flat_weights(model)
    start_loss = (validator or problem).loss(start)
    if not np.isfinite(start_loss):
        raise InputError("The model's error is not finite before training. Check its weights, and scale x and y.")

    updates: Any = islice(algorithm(problem, start, **options), epochs)
    if progress:
        updates = tqdm(updates, desc=trainer, total=epochs)
    best_weights, log = _run_epochs(updates, start, start_loss, validator, patience)
    set_flat_weights(model, best_weights)
    return log


def _run_epochs(
    updates: Epochs,
    start: np.ndarray,
    start_loss: float,
    validator: Problem | None,
    patience: int,
) -> tuple[np.ndarray, pd.DataFrame]:
    """Follow a trainer until it ends, diverges or stops early. Give the best weights and log."""
    best_weights = start
    best_score = start_loss
    best_epoch = 0
    rows = []
    start_time = time.perf_counter()
    # Idle BLAS threads spin, and would take the cores from JAX's own.
    with _THREADS.limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        for epoch, (weights, loss) in enumerate(updates, 1):
            if not np.isfinite(loss):  # diverged: keep the best weights so far
                break
            score = validator.loss(weights) if validator else loss
            rows.append((loss, score, time.perf_counter() - start_time))
            if score < best_score:
                best_weights = weights
                best_score = score
                best_epoch = epoch
            elif validator and epoch - best_epoch >= patience:
                break
    index = pd.RangeIndex(1, len(rows) + 1, name="epoch")
    log = pd.DataFrame(rows, index, ["loss", "val_loss", "seconds"], dtype=float)
    if validator is None:
        log = log.drop(columns="val_loss")
    return best_weights, log


def _checked_options(trainer: str, options: dict[str, Any], seed: int) -> dict[str, Any]:
    """The trainer's own settings, with the seed if it takes one."""
    arguments = inspect.signature(_TRAINERS[trainer].algorithm).parameters
    settings = [name for name in arguments if name not in ("problem", "weights")]
    for name in options:
        if name not in settings:
            raise unknown_name_error(f"setting of {trainer}", name, settings)
    if "seed" in settings:
        return {**options, "seed": as_integer("seed", seed, 0)}
    return options


def _split_validation(data: tuple[Any, ...], validation: Any) -> tuple[Any, Any]:
    """The training data, and the validation data if any."""
    if validation is None or (isinstance(validation, tuple | list) and len(validation) in (2, 3)):
        return data, validation
    if not isinstance(validation, float) or not 0 < validation < 1:
        raise InputError("validation must be (x, y), (x, y, sample_weight) or a share between 0 and 1.")

    def cut(array: Any) -> int:
        return round(len(array) * (1 - validation))

    def first_rows(array: Any) -> Any:
        return None if array is None else array[: cut(array)]

    def last_rows(array: Any) -> Any:
        return None if array is None else array[cut(array) :]

    return keras.tree.map_structure(first_rows, data), keras.tree.map_structure(last_rows, data)
