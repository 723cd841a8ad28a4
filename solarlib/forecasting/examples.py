"""Training examples: the inputs and the index to come, scaled by the training period alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from solarlib.forecasting.history import Feature, History

if TYPE_CHECKING:
    import keras

MAX_BANDS = 8
MAX_EXAMPLES = 60_000  # Past this a small network learns nothing more, and minute data has millions.
VALIDATION = 0.2


def horizon_bands(horizons: Sequence[int]) -> list[list[int]]:
    """Up to eight horizons get a learner each. More share eight, in bands that widen with the horizon."""
    if len(horizons) <= MAX_BANDS:
        return [[h] for h in horizons]
    edges = np.geomspace(horizons[0], horizons[-1] + 1, MAX_BANDS + 1)
    band_of = np.digitize(horizons, edges[1:-1])
    return [np.compress(band_of == band, horizons).tolist() for band in np.unique(band_of)]


@dataclass(frozen=True)
class Scaling:
    """scaled = (value − centre) / width, with a missing value taken as the training mean.

    Values are held a little outside the range of the training period, beyond which no model can be trusted.
    """

    mean: np.ndarray
    centre: np.ndarray
    width: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def learn(cls, values: np.ndarray, span: Any) -> "Scaling":
        """Map each column's range on to ``span``, or centre it and divide by its spread (None) or its "peak"."""
        values = np.where(np.isnan(values).all(axis=0), 0, values)
        mean, low, high = np.nanmean(values, axis=0), np.nanmin(values, axis=0), np.nanmax(values, axis=0)
        if span is None or span == "peak":
            centre, width = mean, np.maximum(high - mean, mean - low) if span else np.nanstd(values, axis=0)
        else:
            width = (high - low) / (span[1] - span[0])
            centre = low - span[0] * width
        width = np.where(high - low > 1e-9, width, 1.0)
        margin = 0.1 * (high - low)
        return cls(mean, centre, width, low - margin, high + margin)

    def apply(self, values: np.ndarray) -> np.ndarray:
        return (np.clip(np.where(np.isnan(values), self.mean, values), self.low, self.high) - self.centre) / self.width

    def invert(self, scaled: np.ndarray) -> np.ndarray:
        return np.clip(scaled * self.width + self.centre, self.low, self.high)


@dataclass(frozen=True)
class Examples:
    """Rows in time order. ``weight`` makes the loss a squared error in the target's own units."""

    x: np.ndarray
    y: np.ndarray
    weight: np.ndarray

    def __getitem__(self, rows: Any) -> "Examples":
        return Examples(self.x[rows], self.y[rows], self.weight[rows])

    def __len__(self) -> int:
        return len(self.y)

    def using(self, columns: Sequence[int]) -> "Examples":
        return replace(self, x=self.x[..., list(columns)])

    def split(self) -> tuple["Examples", "Examples"]:
        """The part to train on, and the last fifth to validate on."""
        cut = min(round(len(self) * (1 - VALIDATION)), len(self) - 1)
        return self[:cut], self[cut:]

    def error(self, predicted: np.ndarray) -> float:
        """The weighted mean squared error."""
        return float(np.average((predicted.reshape(self.y.shape) - self.y) ** 2, weights=self.weight))

    def train(
        self, network: "keras.Model", trainer: str, epochs: int, seed: int, refit: bool = True, **options: Any
    ) -> float:
        """Train on the first four fifths, stop on the rest, and give the error there.

        With ``refit``, then train again from the same start, on every row, for the best number of epochs.
        The last fifth is the part most like the future, and too good to spend on stopping alone.
        """
        from solarlib.training import fit
        from solarlib.training.compiled import predict

        (early, late), start = self.split(), network.get_weights()
        validation = (late.x, late.y, late.weight)
        log = fit(network, early.x, early.y, trainer, epochs, validation, seed, sample_weight=early.weight, **options)
        error = late.error(predict(network, late.x))
        if refit and len(log):
            network.set_weights(start)
            best = int(log["val_loss"].idxmin())
            fit(network, self.x, self.y, trainer, best, seed=seed, sample_weight=self.weight, **options)
        return error


@dataclass(frozen=True)
class Design:
    """The inputs of one band of horizons, and the scaling of them and of the index."""

    band: list[int]
    features: list[Feature]
    x: Scaling
    y: Scaling

    @classmethod
    def learn(cls, history: History, features: Sequence[Feature], band: list[int], span: Any) -> "Design":
        origins, leads = origin_lead_pairs(history, band)
        x = _inputs(history, features, band, origins, leads)
        return cls(band, list(features), Scaling.learn(x, span), Scaling.learn(history.k[origins + leads], span))

    @property
    def names(self) -> list[str]:
        return [*map(str, self.features), *["horizon"] * (len(self.band) > 1)]

    def inputs(self, history: History, origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        return self.x.apply(_inputs(history, self.features, self.band, origins, lead))

    def examples(self, history: History) -> Examples:
        origins, leads = origin_lead_pairs(history, self.band)
        targets = origins + leads
        return Examples(self.inputs(history, origins, leads), self.y.apply(history.k[targets]), history.weight[targets])


def origin_lead_pairs(history: History, band: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """An origin and a lead for each scored interval. In a band, each interval gets one of its leads.

    It favours a lead at which there is a weather forecast, and then one from an issue time.
    """
    targets = np.flatnonzero(history.weight > 0)
    targets = targets[targets >= band[-1]]
    targets = targets[:: -(-len(targets) // MAX_EXAMPLES)]
    leads = np.random.default_rng(0).choice(band, len(targets))
    if history.weather or history.task.issue_at:
        tried = np.column_stack([leads, np.tile(np.random.default_rng(0).permutation(band)[:48], (len(targets), 1))])
        origins = targets[:, None] - tried
        merit = 2 * ~np.isnan(history.published(origins, tried)) + history.issuing[origins]
        leads = tried[np.arange(len(tried)), merit.argmax(axis=1)]
    return targets - leads, leads


def _inputs(
    history: History, features: Sequence[Feature], band: list[int], origins: np.ndarray, lead: int | np.ndarray
) -> np.ndarray:
    x = history.matrix(features, origins, lead)
    return x if len(band) == 1 else np.column_stack([x, np.broadcast_to(np.log(lead), len(x))])
