"""A step attenuator whose true loss differs a little from its dial, and its calibration certificate."""

import numpy as np

from calts_bench.simulators.site.arrays import Reals

_SETTINGS_DB = np.arange(0.0, 101.0)
_CALIBRATED_MHZ = np.array([20.0, 100.0, 300.0, 600.0, 1000.0, 1200.0])
# The same in every site, so that one certificate serves every seed.
_STEP_ERRORS_DB = 0.04 * np.sin(2.4 * _SETTINGS_DB)


def attenuator_loss_db(setting_db: float, frequency_hz: Reals) -> Reals:
    """The loss against the two cables joined, so with the insertion loss at 0 dB."""
    ghz = frequency_hz / 1e9
    step_error_db = np.interp(setting_db, _SETTINGS_DB, _STEP_ERRORS_DB)
    return np.asarray(0.2 + 0.3 * ghz + setting_db * (1.002 + 0.003 * ghz) + step_error_db)


def attenuator_table_csv() -> str:
    lines = ["frequency_mhz,setting_db,attenuation_db,uncertainty_db"]
    for frequency_mhz in _CALIBRATED_MHZ:
        for setting_db in _SETTINGS_DB:
            loss_db = attenuator_loss_db(setting_db, np.array([frequency_mhz * 1e6]))[0]
            lines.append(f"{frequency_mhz:g},{setting_db:g},{loss_db:.4f},{0.03 + 0.001 * setting_db:.3f}")
    return "\n".join(lines) + "\n"
