import numpy as np
import pytest

from solarlib.solar.clipping import clipping_limit, is_clipped

# Twenty clear days of a 5 kW plant, every five minutes.
CLEAR_DAYS = 5000 * np.sin(np.linspace(0, 40 * np.pi, 20 * 288)).clip(0)


def test_a_planted_limit_is_found_and_flagged():
    power = CLEAR_DAYS.clip(max=4000)
    limit = clipping_limit(power)
    assert limit == pytest.approx(4000)
    assert is_clipped(power, limit)[CLEAR_DAYS >= 4000].all()
    assert not is_clipped(power, limit)[CLEAR_DAYS < 3800].any()


def test_a_clear_noon_is_not_clipping():
    limit = clipping_limit(CLEAR_DAYS)
    assert limit is None
    assert not is_clipped(CLEAR_DAYS, limit).any()
