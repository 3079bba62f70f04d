import pytest

from calts_bench.errors import InputError
from calts_bench.readers.factor_files import read_factors

RS = """sep=;
Type;RS_TransducerFactor;
FileFormatVersion;1.00;
Date;01.Oct 2026;
OptionID;SpectrumAnalyzer
Name;Bilog
Comment;10 m, 2 m
XAxisScaling;LINEAR
YAxisUnit;LEVEL_DB
YAxisScaleMode;ABSOLUTE
NoOfPoints;2
100000000;10,5
400000000;16,5
"""
KEYSIGHT = """Amplitude Correction
"Bilog; 10 m"
""
A.10.01,N9030A
P26 EA3,01
Frequency Unit,GHz
Antenna Unit,dBuV/m
Frequency Interpolation,Linear
DATA
0.1, 10.5
0.4, 16.5
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "af.csv").write_text(text, encoding="utf-8")
        return read_factors(tmp_path / "af.csv", "factors")[0]

    return read


@pytest.mark.parametrize(
    "text",
    [
        RS,
        RS.replace(",5", ".5").replace("sep=;\n", ""),
        KEYSIGHT,
        KEYSIGHT.replace("Frequency Unit,GHz\n", "").replace("0.1,", "1e8,").replace("0.4,", "400000000,"),
        "Frequency (MHz),Antenna Factor (dB/m)\n400,16.5\n100,10.5",
        "Model, Bilog\nSerial, 2917\n\nFrequency,Factor\n100000000,10.5\n400000000,16.5",
        "Frequency [MHz]\tAF [dB(1/m)]\tGain [dBi]\n100\t10.5\t0\n400\t16.5\t6",
    ],
)
def test_each_layout_gives_the_same_factors(read, text):
    curve = read(text)
    assert [curve.at(mhz) for mhz in (99.9, 100, 200, 400, 400.1)] == pytest.approx(
        [None, 10.5, 12.5, 16.5, None]
    )


@pytest.mark.parametrize("text", [RS.replace("LINEAR", "LOG"), KEYSIGHT.replace("Linear", "Logarithmic")])
def test_the_files_own_interpolation_is_followed(read, text):
    assert read(text).at(200) == pytest.approx(13.5)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (RS.replace("NoOfPoints;2", "NoOfPoints;3"), "announces 3 points"),
        (RS.replace("NoOfPoints;2\n", ""), "NoOfPoints line"),
        (RS.replace("ABSOLUTE", "RELATIVE"), "relative"),
        (RS.replace("TransducerFactor", "LimitLineDefinition"), "no transducer file"),
        (RS.replace("400000000", "100000000"), "duplicate"),
        (KEYSIGHT.replace("dBuV/m", "dBuA/m"), "electric field"),
        (KEYSIGHT.replace("GHz", "rpm"), "unknown unit"),
        (KEYSIGHT.replace("DATA\n", ""), "DATA line"),
        (KEYSIGHT.replace("Frequency Unit,GHz\n", ""), "line 9"),
        ("frequency_mhz,af_db_per_m,uncertainty_db\n100,10,1\n200,12,", "line 3: uncertainty_db is blank"),
        ("Frequency (MHz),Gain (dBi)\n100,1", "af_db_per_m"),
    ],
)
def test_a_file_that_could_mislead_is_refused(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)
