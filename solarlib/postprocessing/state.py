"""What the NWP post-processor learns, and the keys under which a saved model holds it."""

from dataclasses import dataclass

import numpy as np

from solarlib.errors import as_number, as_positive
from solarlib.forecasting.history import Feature
from solarlib.forecasting.method import State
from solarlib.forecasting.quantiles.grid import LEVELS
from solarlib.forecasting.storage.validation import check_numbers
from solarlib.postprocessing import legacy
from solarlib.postprocessing.pretrained import Weights, check_weights
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.postprocessing.site_mos import BiasCorrection, SiteMOS, SpreadCorrection


@dataclass(frozen=True)
class FeatureSetup:
    """All that the site features depend on. It is settled before the MOS is fitted.

    Attributes
    ----------
    weights : Of the pretrained network.
    conversion : From ``ghi`` to the target.
    climatology : The index's quantiles at ``LEVELS``, where nothing else is known.
    covers_all_seasons : Whether the training period does, so that the time of year can be a feature.
    nwp_columns : The runs' columns besides ``ghi``.
    solar_nwp_columns : Those of them that follow the sun, and are read as an index.
    exogenous_features : Of the ``known`` columns and the neighbours.
    subinterval_columns : The target over the last parts of each interval, in a resampled record.
    lead_time_range : From a run's publication to the target, in training. None if it had too few days. [h]
    size_deviation : Of the log of a plant's fitted size. With None, its level is not followed.
    nwp_trust : How far the first guess is drawn towards the raw NWP.
    """

    weights: Weights
    conversion: IrradianceToPower
    climatology: np.ndarray
    covers_all_seasons: bool
    nwp_columns: list[str]
    solar_nwp_columns: list[str]
    exogenous_features: list[Feature]
    subinterval_columns: list[str]
    lead_time_range: tuple[float, float] | None
    size_deviation: float | None
    nwp_trust: float


@dataclass(frozen=True)
class PostprocessorState:
    """A fitted post-processor.

    Attributes
    ----------
    setup : How the first guess and the features are computed.
    mos_with_nwp, mos_without_nwp : For steps that a run covers, and for the others. None if the
        record was too short to learn from.
    upper_limit : Of any forecast. [the target's unit]
    error_correlation : Between the errors of one day's intervals, for the quantiles of its total.
    """

    setup: FeatureSetup
    mos_with_nwp: SiteMOS | None
    mos_without_nwp: SiteMOS | None
    upper_limit: float
    error_correlation: float

    def check(self) -> None:
        """Raise an ``InputError`` if no fit could have made this, which comes from a file."""
        check_weights(self.setup.weights)
        self.setup.conversion.check()
        check_numbers("the climatological quantiles", self.setup.climatology, len(LEVELS))
        as_number("the correlation of a day's errors", self.error_correlation, 0, 1)
        as_number("its trust in the NWP", self.setup.nwp_trust, 0, 1)
        if self.setup.size_deviation is not None:
            as_positive("the deviation of the plant's size", self.setup.size_deviation)
        for mos in (self.mos_with_nwp, self.mos_without_nwp):
            if mos is not None:
                mos.check()


def encode_state(state: PostprocessorState) -> State:
    """As a saved model holds it. These keys are part of the format, and never change."""
    setup = state.setup
    stored = {
        "weights": setup.weights,
        "conversion": setup.conversion,
        "usual": setup.climatology,
        "all year": setup.covers_all_seasons,
        "columns": setup.nwp_columns,
        "sunlit": setup.solar_nwp_columns,
        "given": setup.exogenous_features,
        "late": setup.subinterval_columns,
        "ages": setup.lead_time_range,
        "size deviation": setup.size_deviation,
        "nwp trust": setup.nwp_trust,
        "served": _encode_mos(state.mos_with_nwp),
        "alone": _encode_mos(state.mos_without_nwp),
        "limit": state.upper_limit,
        "common": state.error_correlation,
    }
    return _without_none(stored)


def decode_state(stored: State) -> PostprocessorState:
    """The inverse of :func:`encode_state`. A key that format 2 lacks defaults to what that format meant."""
    setup = FeatureSetup(
        weights=stored["weights"],
        conversion=stored["conversion"],
        climatology=stored["usual"],
        covers_all_seasons=stored["all year"],
        nwp_columns=stored["columns"],
        solar_nwp_columns=stored["sunlit"],
        exogenous_features=stored["given"],
        subinterval_columns=stored["late"],
        lead_time_range=stored.get("ages"),
        size_deviation=stored.get("size deviation"),
        nwp_trust=stored.get("nwp trust", 0.0),
    )
    return PostprocessorState(
        setup=setup,
        mos_with_nwp=_decode_mos(stored, "served"),
        mos_without_nwp=_decode_mos(stored, "alone"),
        upper_limit=stored["limit"],
        error_correlation=stored["common"],
    )


def _encode_mos(mos: SiteMOS | None) -> State:
    if mos is None:
        return {}
    stored = {
        "bias features": mos.bias.features,
        "scaling": mos.bias.scaling,
        "line": mos.bias.coefficients,
        "trees": mos.bias.trees,
        "trust": mos.bias.weight,
        "spread features": mos.spread.features,
        "shape": mos.spread.coefficients,
        "days": mos.days,
        "seasons": mos.seasons,
        "common": mos.error_correlation,
        "networks": list(mos.networks),
        "network share": mos.network_share,
    }
    return _without_none(stored)


def _decode_mos(state: State, key: str) -> SiteMOS | None:
    stored = state[key]
    if not stored:
        return None
    bias = BiasCorrection(
        features=stored.get("bias features") or legacy.bias_feature_names(state, with_nwp=key == "served"),
        scaling=stored["scaling"],
        coefficients=stored["line"],
        trees=stored["trees"],
        weight=stored["trust"],
    )
    spread_features = stored.get("spread features") or legacy.spread_feature_names(state)
    spread = SpreadCorrection(features=spread_features, coefficients=stored["shape"])
    return SiteMOS(
        bias=bias,
        spread=spread,
        days=stored["days"],
        seasons=stored["seasons"],
        error_correlation=stored.get("common"),
        networks=stored.get("networks", ()),
        network_share=stored.get("network share", 0.0),
    )


def _without_none(stored: State) -> State:
    return {key: value for key, value in stored.items() if value is not None}
