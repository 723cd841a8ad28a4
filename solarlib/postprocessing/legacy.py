"""What only the post-processors saved by solarlib 0.1.0 need. Nothing here may change.

Their files, of format 2, hold no names of features, so these lists say which they read, and in what
order. They also follow no level, draw nothing to the raw NWP and have no site networks, which are the
defaults of ``state.decode_state``.
"""

from solarlib.forecasting.method import State
from solarlib.postprocessing.pretrained import INPUT_NAMES

_ERRORS = ("error", "error_mean_3h", "error_mean_day", "error_mean_week", "error_mean_month")
_INDICES = ("index", "previous_index", "index_mean_1h", "index_mean_3h")
_LONGER_INDICES = ("index_mean_day", "index_mean_week", "last_index")
_ANOMALIES = tuple(f"anomaly {name}" for name in ("error", "error_mean_3h", *_INDICES))


def bias_feature_names(stored: State, with_nwp: bool) -> list[str]:
    """Of the MOS for steps with a run, or without, in that stored state."""
    if with_nwp:
        names = [f"pretrained {name}" for name in INPUT_NAMES]
        names += [*_ERRORS, "nwp_lead_hours", "previous_run_difference"]
        for column in stored["columns"]:
            names += [f"nwp {part} of {column}" for part in ("value", "change before", "change after")]
    else:
        names = [f"decayed {name}" for name in ("index_mean_3h", *_LONGER_INDICES)]
    names += ["prior_mean", "prior_width", "log_lead_hours"]
    names += [*_INDICES, *_LONGER_INDICES, "mean_abs_change", "mean_abs_change_day", *stored["late"]]
    names += [*_ANOMALIES, *(f"persisting {name}" for name in _ANOMALIES)]
    names += ["same_time_index", "same_time_clear_index", "same_time_error"]
    names += [*_season_names(stored), "cos_zenith", "sin_hour_angle"]
    names += [f"exogenous {n} {feature.column}" for n, feature in enumerate(stored["given"])]
    return names


def spread_feature_names(stored: State) -> list[str]:
    """Of either MOS in that stored state."""
    names = ["persistence", "persisting_variability", "cos_zenith", "sin_hour_angle"]
    names += ["days_past_the_first", "clear_day_gap", "same_time_error"]
    return names + _season_names(stored)


def _season_names(stored: State) -> list[str]:
    return ["sin_year", "cos_year"] if stored["all year"] else []
