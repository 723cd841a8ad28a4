"""The trainers' speed beside their peers, all in float32: ``python benchmarks/training.py``."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
import torch
import torch_levenberg_marquardt as tlm

import solarlib as sl
from solarlib.training.compiled import flat_weights
from solarlib.training.problem import Problem

EPOCHS, ROUNDS = 30, 15


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def made_up(rows: int, inputs: int, outputs: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (rows, inputs))
    y = np.sin(2 * x @ rng.normal(size=(inputs, outputs))) + rng.normal(0, 0.1, (rows, outputs))
    return x.astype("float32"), y.astype("float32")


def our_epoch(network: object, x: np.ndarray, y: np.ndarray, trainer: str, epochs: int = EPOCHS) -> float:
    return sl.training.fit(network, x, y, trainer, epochs)["seconds"].diff().mean()


def torch_epoch(x: np.ndarray, y: np.ndarray, hidden: int) -> float:
    torch.manual_seed(0)
    layers = torch.nn.Linear(x.shape[1], hidden), torch.nn.Tanh(), torch.nn.Linear(hidden, y.shape[1])
    trainer = tlm.training.LevenbergMarquardtModule(torch.nn.Sequential(*layers), tlm.loss.MSELoss())
    data = torch.tensor(x), torch.tensor(y)
    trainer.training_step(*data)
    return np.mean([seconds(lambda: trainer.training_step(*data)) for _ in range(EPOCHS)])


def compared(first_call: float, ours: Callable[[], float], theirs: Callable[[], float]) -> dict[str, float]:
    """Medians over rounds that take turns, so that both meet the same machine."""
    mine, peer = np.median([(ours(), theirs()) for _ in range(ROUNDS)], axis=0)
    return {"compile s": first_call, "solarlib ms": 1e3 * mine, "peer ms": 1e3 * peer, "times as fast": peer / mine}


def levenberg_marquardt(rows: int, inputs: int, hidden: int, outputs: int) -> dict[str, float]:
    x, y = made_up(rows, inputs, outputs)

    def ours(epochs: int = EPOCHS) -> float:
        return our_epoch(sl.networks.feedforward(inputs, hidden, outputs), x, y, "lm", epochs)

    return compared(seconds(lambda: ours(1)), ours, lambda: torch_epoch(x, y, hidden))


def swarm() -> dict[str, float]:
    """Zhang's 100-40-20-1 on one sequence of 5,114 steps. The loop only scores its 40 particles."""
    import keras

    x, y = (array[None] for array in made_up(5114, 100, 1))
    joined = np.concatenate([x, np.ones_like(y)], axis=-1)
    layers = keras.layers.SimpleRNN(40, return_sequences=True), *(keras.layers.Dense(n, "tanh") for n in (20, 1))
    stock = keras.Sequential([keras.Input((None, 100)), *layers])
    particles = [[np.float32(0.02 * n) * w for w in stock.get_weights()] for n in range(40)]

    def loop() -> None:
        for weights in particles:
            stock.set_weights(weights)
            np.mean((stock.predict_on_batch(x) - y) ** 2)

    def ours(epochs: int = 6) -> float:
        return our_epoch(sl.networks.zhang(100, [40, 20]), joined, y, "pso_ea", epochs)

    loop()
    return compared(seconds(lambda: ours(1)), ours, lambda: seconds(loop))


def scaling(rows: int) -> dict[str, float]:
    (x, y), network = made_up(rows, 15, 3), sl.networks.feedforward(15, 11, 3)
    problem, sizes = Problem(network, x, y), []
    jacobian = problem.functions.jacobian

    def measured(*arguments: object) -> object:
        sizes.append((block := jacobian(*arguments)).nbytes)
        return block

    problem.functions.jacobian = measured
    problem.normal_equations(flat_weights(network))
    problem.functions.jacobian = jacobian
    return {"ms an iteration": 1e3 * our_epoch(network, x, y, "lm", 12), "Jacobian MB": max(sizes) / 1e6}


if __name__ == "__main__":
    shapes = [(2340, 7, 3, 1), (1460, 3, 17, 1), (26_000, 15, 11, 3)]
    table = {"LM, {} rows, {}-{}-{}".format(*shape): levenberg_marquardt(*shape) for shape in shapes}
    print(pd.DataFrame(table | {"PSO-EA generation": swarm()}).T.round(2).to_string(), end="\n\n")
    print(pd.DataFrame({f"LM, {rows} rows": scaling(rows) for rows in (26_000, 260_000)}).T.round(1).to_string())
