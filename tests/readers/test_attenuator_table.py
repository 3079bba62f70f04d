import json

import pytest

from calts_bench.errors import InputError
from calts_bench.readers.attenuator_table import AttenuatorTable, read_calibration

TABLE = """Frequency (MHz),Setting (dB),Attenuation (dB),Uncertainty (dB)
1000,20,20.4,0.06
0,10,10.0,0.02
1000,10,10.2,0.04
100,20,20.04,0.06
"""


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "steps.csv").write_text(text, encoding="utf-8")
        return read_calibration(tmp_path / "steps.csv")[0]

    return run


def test_interpolates_in_frequency_and_between_steps(read):
    table = AttenuatorTable.from_json(json.loads(json.dumps(read(TABLE).to_json())))
    assert table == read(TABLE)
    assert table.settings_db == (10, 20)
    assert table.attenuation_db(20, 1000) == 20.4
    assert table.attenuation_db(10, 50) == pytest.approx(10.01)
    assert table.attenuation_db(12.5, 500) == pytest.approx(0.75 * 10.1 + 0.25 * 20.2)
    assert table.uncertainty_db(15, 500) == pytest.approx(0.045)


@pytest.mark.parametrize(("setting_db", "frequency_mhz"), [(9.9, 500), (20.1, 500), (10, 1001), (15, 50)])
def test_never_extrapolates(read, setting_db, frequency_mhz):
    with pytest.raises(InputError, match=r"steps\.csv.*never extrapolated"):
        read(TABLE).attenuation_db(setting_db, frequency_mhz)


def test_the_uncertainty_is_optional(read):
    assert read(TABLE.replace("Uncertainty (dB)", "Batch")).uncertainty_db(10, 500) is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("100,20,", "1000,20,", "line 5: duplicate row: 20 dB at 1000 MHz"),
        ("10.2,0.04", "10.2,", "line 4: uncertainty_db is blank"),
        ("0.04\n", "-0.04\n", "is negative"),
        ("20.4", "2.04", "line 2: the 20 dB setting attenuates less"),
        ("Uncertainty (dB)", "Uncertainty (%)", "wrong unit"),
        ("Uncertainty (dB)", "Uncertainty (k=1)", "not understood"),
        ("Frequency (MHz)", "Frequency", "no unit"),
    ],
)
def test_a_wrong_table_is_refused(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(TABLE.replace(old, new))
