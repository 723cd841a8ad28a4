"""The loop that every trainer shares: epochs, validation stop, best weights and history."""

import inspect
import time
from collections.abc import Callable
from itertools import islice
from typing import Any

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
from solarlib.training.problem import JacobianProblem, Problem, Steps
from solarlib.training.pso_ea import pso_ea
from solarlib.training.rprop import rprop
from solarlib.training.scg import scg

# Each trainer, and the epochs that it may go without a better validation loss.
_TRAINERS: dict[str, tuple[Callable[..., Steps], int]] = {
    "lm": (lm, 5),
    "scg": (scg, 25),
    "rprop": (rprop, 25),
    "oss": (oss, 25),
    "cgf": (cgf, 25),
    "cgp": (cgp, 25),
    "cgb": (cgb, 25),
    "gd": (gd, 25),
    "pso_ea": (pso_ea, 50),
}
_THREADS = ThreadpoolController()


def trainer_names() -> list[str]:
    """Every name that :func:`fit` takes as its ``trainer``."""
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
    x, y : Arrays with a row per sample, or lists or dicts of them for several inputs or outputs.
        A sequence is one sample, and gradients run through all of its time steps.
    validation : ``(x, y)``, ``(x, y, sample_weight)``, or the share of rows to hold back from the end.
        The best weights are then those of the lowest validation loss.
    seed : For the trainer's own random numbers. Training starts from the weights the model has.
    sample_weight : One per sample, per time step or per value. A target of weight 0 may be NaN.
    patience : Stop after this many epochs without a better validation loss. By default 5 for ``lm``,
        and more for the trainers that take smaller steps.
    decay : Add this times the sum of the squared weights to the sum of the squared errors.
    options : The trainer's own settings, such as ``mu`` or ``rate``.

    Returns
    -------
    One row per epoch, with ``loss``, ``val_loss`` if validated, and ``seconds`` since the start.
    """
    if trainer not in _TRAINERS:
        raise unknown_name_error("trainer", trainer, _TRAINERS)
    algorithm, usual_patience = _TRAINERS[trainer]
    settings = list(inspect.signature(algorithm).parameters)[2:]
    for name in options.keys() - set(settings):
        raise unknown_name_error(f"setting of {trainer}", name, settings)
    if "seed" in settings:
        options["seed"] = as_integer("seed", seed, 0)
    epochs = as_integer("epochs", epochs)
    patience = usual_patience if patience is None else as_integer("patience", patience)

    data, held_back = _split((x, y, sample_weight), validation)
    kind = JacobianProblem if algorithm is lm else Problem
    problem = kind(model, data[0], data[1], data[2], as_number("decay", decay, 0))
    judge = None if held_back is None else Problem(model, *held_back)
    best = flat_weights(model)
    lowest, best_epoch = (judge or problem).loss(best), 0
    if not np.isfinite(lowest):
        raise InputError("The model's error is not finite before training. Check its weights, and scale x and y.")

    rows, start = [], time.perf_counter()
    steps = islice(algorithm(problem, best, **options), epochs)
    # Idle BLAS threads spin, and would take the cores from JAX's own.
    with _THREADS.limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        for epoch, (weights, loss) in enumerate(tqdm(steps, trainer, epochs) if progress else steps, 1):
            if not np.isfinite(loss):  # diverged: keep the best weights so far
                break
            score = judge.loss(weights) if judge else loss
            rows.append((loss, score, time.perf_counter() - start))
            if score < lowest:
                best, lowest, best_epoch = weights, score, epoch
            elif judge and epoch - best_epoch >= patience:
                break
    set_flat_weights(model, best)
    index = pd.RangeIndex(1, len(rows) + 1, name="epoch")
    history = pd.DataFrame(rows, index, ["loss", "val_loss", "seconds"], dtype=float)
    return history if judge else history.drop(columns="val_loss")


def _split(data: tuple[Any, ...], validation: Any) -> tuple[Any, Any]:
    """The training data, and the validation data if any."""
    if validation is None or (isinstance(validation, tuple | list) and len(validation) in (2, 3)):
        return data, validation
    if not isinstance(validation, float) or not 0 < validation < 1:
        raise InputError("validation must be (x, y), (x, y, sample_weight) or a share between 0 and 1.")

    def part(rows: Callable[[int], slice]) -> Any:
        return keras.tree.map_structure(lambda a: a if a is None else a[rows(len(a))], data)

    return (
        part(lambda n: slice(round(n * (1 - validation)))),
        part(lambda n: slice(round(n * (1 - validation)), None)),
    )
