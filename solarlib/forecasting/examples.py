"""Training examples: inputs and the index to forecast, scaled by the training period alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from solarlib.forecasting.history import Feature, History

if TYPE_CHECKING:
    import keras

# These are rules of thumb.
MAX_BANDS = 8  # learners for all horizons together
MAX_EXAMPLES = 60_000  # Past this a small network learns nothing more. Minute data has millions.
MAX_CANDIDATE_LEADS = 48  # of a band, searched for one that has an NWP run or an issue time
VALIDATION_SHARE = 0.2  # of the examples, taken from their end
CLIP_MARGIN = 0.1  # how far a value may lie outside the training range, as a share of that range

MIN_RANGE = 1e-9  # A column with a smaller range is a constant.


def horizon_bands(horizons: Sequence[int]) -> list[list[int]]:
    """Group horizons into *bands*, each of which gets one learner.

    Up to eight horizons get a band each. More share up to eight bands, which widen geometrically.

    Examples
    --------
    >>> horizon_bands([1, 24])
    [[1], [24]]
    >>> horizon_bands(range(1, 13))
    [[1], [2], [3], [4], [5, 6], [7, 8, 9], [10, 11, 12]]
    """
    if len(horizons) <= MAX_BANDS:
        return [[horizon] for horizon in horizons]
    edges = np.geomspace(horizons[0], horizons[-1] + 1, MAX_BANDS + 1)
    band_of = np.digitize(horizons, edges[1:-1])
    return [np.compress(band_of == band, horizons).tolist() for band in np.unique(band_of)]


@dataclass(frozen=True)
class Scaling:
    """Feature scaling, with imputation and clipping: scaled = (value − centre) / width.

    Each field has one number per column, in that column's unit.

    Parameters
    ----------
    mean : The training mean, which replaces a missing value.
    centre, width : As in the equation.
    low, high : Values are clipped to these. They lie a little outside the range of the training
        period, beyond which no model can be trusted.
    """

    mean: np.ndarray
    centre: np.ndarray
    width: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def learn(cls, values: np.ndarray, span: Any) -> "Scaling":
        """Fit the scaling to training values.

        Parameters
        ----------
        values : Shape (rows, columns), or (rows,) for one column. NaN where missing.
        span : A pair ``(low, high)`` maps each column's range on to it. None gives zero mean and
            unit variance, and ``"peak"`` zero mean and a largest absolute value of one.

        Returns
        -------
        The scaling.
        """
        values = np.where(np.isnan(values).all(axis=0), 0, values)  # an empty column becomes zeros
        mean = np.nanmean(values, axis=0)
        low = np.nanmin(values, axis=0)
        high = np.nanmax(values, axis=0)
        if span is None:
            centre = mean
            width = np.nanstd(values, axis=0)
        elif span == "peak":
            centre = mean
            width = np.maximum(high - mean, mean - low)
        else:
            width = (high - low) / (span[1] - span[0])
            centre = low - span[0] * width
        width = np.where(high - low > MIN_RANGE, width, 1.0)
        margin = CLIP_MARGIN * (high - low)
        return cls(mean, centre, width, low - margin, high + margin)

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Impute, clip and scale the values. Their shape is kept."""
        imputed = np.where(np.isnan(values), self.mean, values)
        return (np.clip(imputed, self.low, self.high) - self.centre) / self.width

    def invert(self, scaled: np.ndarray) -> np.ndarray:
        """Undo the scaling, and clip the result. Its shape is kept."""
        return np.clip(scaled * self.width + self.centre, self.low, self.high)


@dataclass(frozen=True)
class Examples:
    """A training set, in time order and with no gaps. ``examples[rows]`` selects some of it.

    For a recurrent method a row is a sequence, and each array has the window as its second axis.

    Parameters
    ----------
    x : The scaled inputs. Shape (rows, inputs).
    y : The scaled index at the target's time. Shape (rows,).
    weight : Sample weights, which make the loss proportional to the squared error in the target's
        own unit. See ``History.weight``. Shape (rows,).
    """

    x: np.ndarray
    y: np.ndarray
    weight: np.ndarray

    def __getitem__(self, rows: Any) -> "Examples":
        return Examples(self.x[rows], self.y[rows], self.weight[rows])

    def __len__(self) -> int:
        return len(self.y)

    def using(self, columns: Sequence[int]) -> "Examples":
        """Select inputs.

        Parameters
        ----------
        columns : Positions on the last axis of ``x``.

        Returns
        -------
        The same rows, with only those inputs.
        """
        return replace(self, x=self.x[..., list(columns)])

    def split(self) -> tuple["Examples", "Examples"]:
        """Split in time order.

        Returns
        -------
        The first four fifths to train on, and the last fifth (at least one row) to validate on.
        """
        cut = min(round(len(self) * (1 - VALIDATION_SHARE)), len(self) - 1)
        return self[:cut], self[cut:]

    def error(self, predicted: np.ndarray) -> float:
        """Score predictions of ``y``.

        Parameters
        ----------
        predicted : The scaled index, in any shape with as many values as ``y``.

        Returns
        -------
        The weighted mean squared error of the scaled index.
        """
        squared_errors = (predicted.reshape(self.y.shape) - self.y) ** 2
        return float(np.average(squared_errors, weights=self.weight))

    def train(
        self,
        network: "keras.Model",
        trainer: str,
        epochs: int,
        seed: int,
        refit: bool = True,
        **options: Any,
    ) -> float:
        """Train a network in place, with early stopping on the last fifth of the rows.

        Parameters
        ----------
        network : With its starting weights.
        trainer : Any of ``sl.training.trainer_names()``.
        epochs : The most to train for.
        seed : For the trainer's random choices.
        refit : Whether to train again from the same start, on every row, for the best number of
            epochs. The last fifth is the most like the future, so it is worth learning from too.
        **options : For ``sl.training.fit``, such as ``decay``.

        Returns
        -------
        The :meth:`error` on the last fifth, before any refit.
        """
        from solarlib.training import fit
        from solarlib.training.compiled import predict

        training, validation = self.split()
        starting_weights = network.get_weights()
        log = fit(
            network,
            training.x,
            training.y,
            trainer,
            epochs,
            (validation.x, validation.y, validation.weight),
            seed,
            sample_weight=training.weight,
            **options,
        )
        error = validation.error(predict(network, validation.x))
        if refit and len(log):
            network.set_weights(starting_weights)
            best_epochs = int(log["val_loss"].idxmin())
            fit(
                network,
                self.x,
                self.y,
                trainer,
                best_epochs,
                seed=seed,
                sample_weight=self.weight,
                **options,
            )
        return error


@dataclass(frozen=True)
class Design:
    """The recipe for one learner's design matrix: its features and their scaling.

    Parameters
    ----------
    band : The horizons that share the learner. If there are several, the logarithm of the horizon
        is added as a last input. [steps]
    features : The inputs, in the order of the matrix's columns.
    x : The scaling of the inputs.
    y : The scaling of the target's index.
    """

    band: list[int]
    features: list[Feature]
    x: Scaling
    y: Scaling

    @classmethod
    def learn(
        cls,
        history: History,
        features: Sequence[Feature],
        band: list[int],
        span: Any,
    ) -> "Design":
        """Fit both scalings to the training period. ``span`` is as in :meth:`Scaling.learn`."""
        origins, leads = origin_lead_pairs(history, band)
        inputs = _unscaled_inputs(history, features, band, origins, leads)
        index = history.k[origins + leads]
        return cls(band, list(features), Scaling.learn(inputs, span), Scaling.learn(index, span))

    @property
    def names(self) -> list[str]:
        """A label for each input."""
        names = [str(feature) for feature in self.features]
        if len(self.band) > 1:
            names.append("horizon")
        return names

    def inputs(self, history: History, origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        """As :meth:`History.matrix`, but scaled and with no gaps. Shape (origins, inputs)."""
        return self.x.apply(_unscaled_inputs(history, self.features, self.band, origins, lead))

    def examples(self, history: History) -> Examples:
        """The training set, with a row for each of :func:`origin_lead_pairs`."""
        origins, leads = origin_lead_pairs(history, self.band)
        targets = origins + leads
        return Examples(
            x=self.inputs(history, origins, leads),
            y=self.y.apply(history.k[targets]),
            weight=history.weight[targets],
        )


def origin_lead_pairs(history: History, band: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Choose the forecasts to train on: one for each scored interval, at one lead of the band.

    The lead is drawn at random, but one that an NWP run covers is preferred, and next one that
    starts from an issue time. A long record is thinned evenly to at most ``MAX_EXAMPLES``.

    Returns
    -------
    The origins, as rows, and their leads, in steps. Every call gives the same.
    """
    targets = np.flatnonzero(history.weight > 0)
    targets = targets[targets >= band[-1]]
    targets = targets[:: math.ceil(len(targets) / MAX_EXAMPLES)]
    leads = np.random.default_rng(0).choice(band, len(targets))
    if history.weather or history.task.issue_at:
        alternatives = np.random.default_rng(0).permutation(band)[:MAX_CANDIDATE_LEADS]
        # The random lead comes first, so it wins a tie.
        candidates = np.column_stack([leads, np.tile(alternatives, (len(targets), 1))])
        origins = targets[:, None] - candidates
        has_run = ~np.isnan(history.published(origins, candidates))
        preference = np.where(has_run, 2, 0) + np.where(history.issuing[origins], 1, 0)
        leads = candidates[np.arange(len(candidates)), preference.argmax(axis=1)]
    return targets - leads, leads


def _unscaled_inputs(
    history: History,
    features: Sequence[Feature],
    band: list[int],
    origins: np.ndarray,
    lead: int | np.ndarray,
) -> np.ndarray:
    inputs = history.matrix(features, origins, lead)
    if len(band) == 1:
        return inputs
    return np.column_stack([inputs, np.broadcast_to(np.log(lead), len(inputs))])


def random_rows(row_count: int, count: int) -> np.ndarray:
    """At most ``count`` of that many rows, in order. The draw is the same every time."""
    if row_count <= count:
        return np.arange(row_count)
    return np.sort(np.random.default_rng(0).choice(row_count, count, replace=False))
