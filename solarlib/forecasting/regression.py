"""Direct multi-step forecasting: a learner for each horizon maps a row of inputs to the index."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer, as_list
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.examples import Design, Examples, horizon_bands
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.neighbours import NEIGHBOUR_PREFIX
from solarlib.forecasting.storage.validation import check_bands
from solarlib.forecasting.task import Task

# These are rules of thumb.
MAX_NWP_COLUMNS = 8  # of the runs, read as inputs
NWP_SMOOTHING_HOURS = 2  # The runs' main column is also averaged over this long on each side.
RUNNING_MEAN_DAYS = 30  # for a daily record. A finer one takes the mean of the last day.


@dataclass(frozen=True, kw_only=True)
class Direct(Model):
    """Base class of the methods that fit a separate learner to each band of horizons.

    A band is one horizon, or several when there are over eight. ``state["bands"]`` has what
    :meth:`learn_band` returned for each. This class adds no settings.
    """

    reads_weather = True

    @abstractmethod
    def learn_band(self, history: History, band: list[int]) -> State:
        """Fit the learner of one band.

        Parameters
        ----------
        history : The training period.
        band : The horizons that share this learner. [steps]

        Returns
        -------
        What was learnt, with the band's :class:`Design` under the key ``"design"``.
        """

    def predict_rows(self, learnt: State, x: np.ndarray) -> np.ndarray:
        """Apply one band's learner. By default, average the outputs of ``learnt["networks"]``.

        Parameters
        ----------
        learnt : What was learnt for the band.
        x : The scaled inputs. Shape (rows, inputs).

        Returns
        -------
        The scaled index. Shape (rows,).
        """
        from solarlib.training.compiled import predict

        return np.mean([predict(network, x)[:, 0] for network in learnt["networks"]], axis=0)

    def learn(self, history: History) -> State:
        """Fit a learner to each band of horizons.

        Parameters
        ----------
        history : The training period.

        Returns
        -------
        The state, with an entry in ``"bands"`` for each.
        """
        bands = horizon_bands(history.task.horizons)
        return {"bands": [self.learn_band(history, band) for band in bands]}

    def check_state(self, state: State, task: Task) -> None:
        """Raise an ``InputError`` if a saved state's bands are not the task's horizons.

        Parameters
        ----------
        state, task : As they were read from the file.
        """
        if type(self).learn is Direct.learn:  # a subclass with its own learn may keep any state
            check_bands([band["design"].band for band in state["bands"]], task)

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        """Forecast every horizon from each origin.

        Parameters
        ----------
        state : What :meth:`learn` returned.
        history : The record to forecast from.
        origins : The row that each forecast starts from.

        Returns
        -------
        Shape (origins, horizons). [the target's unit]
        """
        indices = []
        for learnt in state["bands"]:
            design = learnt["design"]
            for lead in design.band:
                scaled_index = self.forecast_lead(learnt, history, origins, lead)
                indices.append(design.y.invert(scaled_index))
        return history.to_values(np.column_stack(indices), origins)

    def forecast_lead(
        self,
        learnt: State,
        history: History,
        origins: np.ndarray,
        lead: int,
    ) -> np.ndarray:
        """Forecast one horizon from each origin.

        Parameters
        ----------
        learnt : What was learnt for the band that holds this horizon.
        history : The record to forecast from.
        origins : The row that each forecast starts from.
        lead : The horizon. [steps]

        Returns
        -------
        The scaled index. Shape (origins,).
        """
        return self.predict_rows(learnt, learnt["design"].inputs(history, origins, lead))


@dataclass(frozen=True, kw_only=True)
class Regression(Direct):
    """Base class of the direct methods whose inputs are chosen by their settings.

    A subclass gives :meth:`learn_rows` and :meth:`predict_rows`, which are like scikit-learn's
    ``fit`` and ``predict``. The task's known columns, neighbours and NWP runs are always inputs.

    Parameters
    ----------
    lags : How many past values of the target's index are inputs. 0 forecasts it from the other
        inputs alone. [steps]
    inputs : Names of other columns of the station, each read at the origin.
    context : Whether to add the target's running mean, and the season (for a daily record) or the
        sun's height (for a finer one).
    span : The range ``(low, high)`` that inputs and output are scaled to. None gives zero mean and
        unit variance, and ``"peak"`` zero mean and a largest absolute value of one.

    Examples
    --------
    >>> import solarlib as sl
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Line(Regression):
    ...     name = "line"
    ...
    ...     def learn_rows(self, examples, seed):
    ...         return {"slopes": np.linalg.lstsq(examples.x, examples.y)[0]}
    ...
    ...     def predict_rows(self, learnt, x):
    ...         return x @ learnt["slopes"]
    >>> fitted = Line(lags=2).fit(sl.read("wageningen").between("1994"))
    >>> fitted.state["bands"][0]["design"].names
    ['ghi (lag 1)', 'ghi (lag 2)', 'ghi (mean of 30)', 'cos year']
    """

    lags: int = 3
    inputs: Any = ()
    context: bool = True
    span: Any = None

    @abstractmethod
    def learn_rows(self, examples: Examples, seed: int) -> State:
        """Fit one learner.

        Parameters
        ----------
        examples : The scaled inputs, the scaled index and the sample weights of one band.
        seed : For every random choice.

        Returns
        -------
        What was learnt. :meth:`predict_rows` is given it.
        """

    def features(self, history: History) -> list[Feature]:
        """Choose the inputs. Override this to add one.

        Parameters
        ----------
        history : The training period.

        Returns
        -------
        The features, in the order of the columns of ``examples.x``.
        """
        lags = as_integer("lags", self.lags, 0)
        features = [Feature("lag", history.task.target, n) for n in range(1, lags + 1)]
        for column in as_list(self.inputs):
            features += [Feature("lag", part, 1) for part in column_parts(history, column)]
        if self.context:
            features += context_features(history, own_past=lags > 0)
        features += exogenous_features(history)
        if not features:
            raise InputError(f"{self.name} has no inputs. Give it lags, inputs or known columns.")
        return features

    def learn_band(self, history: History, band: list[int]) -> State:
        """Build and scale one band's examples, and hand them to :meth:`learn_rows`.

        Parameters
        ----------
        history : The training period.
        band : The horizons that share this learner. [steps]

        Returns
        -------
        What :meth:`learn_rows` returned, and the band's ``"design"``.
        """
        design = Design.learn(history, self.features(history), band, self.span)
        learnt = self.learn_rows(self.examples(design, history), history.task.seed)
        return {"design": design, **learnt}

    def examples(self, design: Design, history: History) -> Examples:
        """Build one band's training set.

        Parameters
        ----------
        design : The band's features and scaling.
        history : The training period.

        Returns
        -------
        The examples, a row for each scored interval.
        """
        return design.examples(history)


def column_parts(history: History, column: str) -> list[str]:
    """The names under which models read a column: its own, or a direction's sine and cosine."""
    history.station[column]  # raises if the column is absent or empty
    if column == "wind_direction":
        return [f"{column} sin", f"{column} cos"]
    return [column]


def context_features(history: History, own_past: bool = True) -> list[Feature]:
    """Features for the level that the lags vary about.

    They are the sun's height within the day, or the season for a daily record that covers all
    twelve months. With ``own_past``, the target's running mean comes first.
    """
    is_daily = history.per_day == 1
    features = []
    if own_past:
        window = RUNNING_MEAN_DAYS if is_daily else history.per_day
        features.append(Feature("mean", history.task.target, window))
    if not is_daily:
        features.append(Feature("calendar", "sun height"))
    elif history.covers_all_months:
        features.append(Feature("calendar", "cos year"))
    return features


def exogenous_features(history: History) -> list[Feature]:
    """Features for what the user added to the task: known columns, neighbours and NWP runs."""
    features = []
    for column in history.task.known:
        features += [Feature("known", part) for part in column_parts(history, column)]
    from_neighbours = (history.task.target, "ghi", "cloud_cover")
    for name in history.columns:
        if name.startswith(NEIGHBOUR_PREFIX) and name.partition(": ")[2] in from_neighbours:
            features.append(Feature("lag", name, 1))
    return features + nwp_features(history)


def nwp_features(history: History) -> list[Feature]:
    """Features from the NWP runs: their columns at the target, and whether a run covers it.

    A run often has the right cloud at the wrong hour. So within the day, its main column is also
    averaged around the target.
    """
    if not history.weather:
        return []
    main_column = history.task.weather[0]
    features = [Feature("weather", column) for column in history.task.weather[:MAX_NWP_COLUMNS]]
    if history.per_day > 1:
        half_window = max(history.steps_in_hours(NWP_SMOOTHING_HOURS), 1)
        features.append(Feature("around", main_column, half_window))
    features.append(Feature("served", main_column))
    return features


def restart_seeds(seed: int, restarts: int) -> list[int]:
    """A seed for each restart, shared with no restart of another seed."""
    return np.random.SeedSequence(seed).generate_state(as_integer("restarts", restarts)).tolist()
