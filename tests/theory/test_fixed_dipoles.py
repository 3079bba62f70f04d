import numpy as np
import pytest

from calts_bench.theory.fixed_dipoles import impedances_ohm
from calts_bench.theory.twoport import SiteImpedances, attenuation_db
from tests.support.nec2 import FIXED_LENGTH


@pytest.mark.parametrize("length_m", sorted({row[3] for row in FIXED_LENGTH}))
def test_a_whole_band_agrees_with_nec2(length_m):
    """Far from resonance, each program's model of the feed shows."""
    frequency_mhz, heights_m, radii_mm, _, nec_db = np.array(
        [row for row in FIXED_LENGTH if row[3] == length_m]
    ).T
    tx, rx, direct, reflected = impedances_ohm(
        frequency_mhz, length_m, radii_mm[0] / 1e3, (2, heights_m[0]), 10
    )
    errors_db = abs(attenuation_db(SiteImpedances(tx, rx, direct + reflected), 100, 100) - nec_db)
    assert (errors_db[np.argmin(nec_db)] < 0.12, errors_db.max() < 0.7) == (True, True)
