"""The figures of CISPR 16-1-5:2003 that the rest of the code refers to."""

from dataclasses import dataclass

SPEED_OF_LIGHT_M_S = 3e8  # The standard's rounded value; its tables depend on it.
BAND_MHZ = (30.0, 1000.0)

# 4.4.2
DISTANCE_M = 10.0
TX_HEIGHT_M = 2.0
RX_HEIGHT_RANGE_M = (1.0, 4.0)
BALANCED_OHM = 100.0
UNBALANCED_OHM = 50.0

# Table 1: receive height by frequency in MHz.
TABLE_1_RX_HEIGHT_M: dict[float, float] = {
    **dict.fromkeys((30.0, 35.0, 40.0, 45.0, 50.0, 60.0, 70.0, 80.0, 90.0, 100.0, 120.0), 4.0),
    **dict.fromkeys((140.0, 160.0, 180.0, 200.0), 2.0),
    250.0: 1.5,
    300.0: 1.5,
    400.0: 1.2,
    500.0: 2.3,
    600.0: 2.0,
    700.0: 1.7,
    800.0: 1.5,
    900.0: 1.3,
    1000.0: 1.2,
}

# 4.4.4
NOISE_MARGIN_DB = 60.0
STABILITY_DB = 0.2

# 4.4.5 and 4.4.6
SCAN_FREQUENCIES_MHZ = (300.0, 600.0, 900.0)
HEIGHT_SCAN_START_M = 1.0
FREQUENCY_SCAN_RX_HEIGHT_M = {300.0: 2.65, 600.0: 1.30, 900.0: 1.70}
FREQUENCY_SCAN_REACH_MHZ = 100.0

# 4.5: tolerances of criteria (6) to (8), and the default uncertainties that hold within Table 2.
SA_TOLERANCE_DB = 1.0
HEIGHT_TOLERANCE_M = 0.05
FREQUENCY_TOLERANCE_REL = 0.03
DEFAULT_RECEIVER_UNCERTAINTY_DB = 0.2
DEFAULT_SA_UNCERTAINTY_DB = 0.2
DEFAULT_HEIGHT_UNCERTAINTY_M = 0.025
DEFAULT_FREQUENCY_UNCERTAINTY_REL = 0.015


@dataclass(frozen=True)
class Tolerances:
    """How closely a lab holds its set-up, each as plus or minus. The defaults are Table 2."""

    length_rel: float = 0.0025
    short_length_m: float = 0.001  # Replaces length_rel for dipoles under 0.4 m.
    vswr: float = 1.10
    amplitude_db: float = 0.4
    phase_deg: float = 2.0
    distance_m: float = 0.04
    tx_height_m: float = 0.01
    rx_height_m: float = 0.01
    frequency_rel: float = 0.001

    def length_m(self, dipole_length_m: float) -> float:
        return self.short_length_m if dipole_length_m < 0.4 else self.length_rel * dipole_length_m


TABLE_2 = Tolerances()


@dataclass(frozen=True)
class SurveyBand:
    """A row of Table A.1."""

    tuned_mhz: float
    start_mhz: float
    stop_mhz: float
    rx_height_m: float


SURVEY_BANDS = (
    SurveyBand(60.0, 30.0, 100.0, 4.0),
    SurveyBand(180.0, 100.0, 300.0, 1.8),
    SurveyBand(400.0, 300.0, 600.0, 1.2),
    SurveyBand(700.0, 600.0, 1000.0, 1.4),
)


def wavelength_m(frequency_mhz: float) -> float:
    return SPEED_OF_LIGHT_M_S / (frequency_mhz * 1e6)


def example_radius_m(frequency_mhz: float) -> float:
    """The element radii of Table C.1."""
    return 0.005 if frequency_mhz < 180 else 0.0015


def max_gap_m(highest_frequency_mhz: float) -> float:
    """4.3.2.3"""
    return min(0.015, 0.03 * wavelength_m(highest_frequency_mhz))


SAME_SETUP_REL = 0.05
