import itertools
import random
from functools import partial

import pytest

from calts_bench.errors import InputError
from calts_bench.readers.choices import Choices, ColumnError
from calts_bench.readers.factor_files import read_factors
from calts_bench.readers.geometry import Geometry
from tests.support.books import save_csv, save_ods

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


MHZ = (30, 100, 300, 1000)
RIGHT = (18.0, 10.5, 14.0, 24.0)
AT_10_M = Geometry(10.0, "horizontal", 2.0)


def rows(form):
    """{f} is the frequency and {a} the right factor. {b}, {c} and {d} are other factors."""
    return "".join(
        form.format(f=mhz, hz=mhz * 10**6, ghz=mhz / 1e3, a=db, b=db + 1, c=db + 2, d=db + 3) + "\n"
        for mhz, db in zip(MHZ, RIGHT, strict=True)
    )


HEAD = "Frequency (MHz),AF (dB/m)\n"
PLAIN = rows("{f},{a}")


@pytest.fixture
def for_job(tmp_path):
    def read(text, geometry=AT_10_M, band_mhz=(30, 1000), **columns):
        (tmp_path / "af.csv").write_text(text, encoding="utf-8")
        return read_factors(
            tmp_path / "af.csv", "factors", Choices(tuple(columns.items())), geometry, band_mhz
        )

    return read


AS_MAKERS_SHIP_THEM = [
    # Names and units
    *(
        f"{head}\n{PLAIN}"
        for head in (
            "Frequenz (MHz),Antennenfaktor (dB/m)",
            "MHz,dB/m",
            "频率(MHz),天线系数(dB/m)",
            "Freq,Ant. Factor (dB)",
            "f / MHz,k / dB(1/m)",
            "Frequency,AF [dB(µV/m)]",
            "Frequency,Antenna factor AF",
            "Frequency,AFE\nMHz,dB/m",
            "Frequency,Factor\n[MHz],[dB m^-1]",
            "Frequenz,Faktor\nMHz,dB/m",
            "Frequency,Ant.-factor k\nMHz,dB/m",
            "Antenna factor,Frequency response\nFrequency,AF",
            "Antenna factors\nFrequency: MHz\nFactor: dB/m",
            "Frequency (MHz),AF (dB/meter)",
            "Frequency (MHz),Free-space AF (dB/m)",
            "Cable: RG214, 3 m\nScan 1 m to 4 m\nFirmware ver 2\nFrequency,AF",
        )
    ),
    "Frequency unit: GHz\nFrequency,AF\n" + rows("{ghz},{a}"),
    "Frequency,AF\nGHz,dB/m\n" + rows("{ghz},{a}"),
    "Frequency,AF\n30 MHz,18\n100 MHz,10.5\n0.3 GHz,14\n1 GHz,24",
    "Frequency,Factor\n0,0\n9000,99\n" + rows("{hz},{a}"),
    "Frequency (MHz),Gain (dBi),AF (dB/m),AF uncertainty (dB/m),VSWR\n" + rows("{f},1.5,{a},0.5,2.5"),
    # Rows outside the band
    f"{HEAD}0,0\n0.009,85.5\n{PLAIN}",
    f"{HEAD}20,\n25,n/a\n{PLAIN}1500,\n2000,30.5\n3000,TBD",
    f"{HEAD}30,18\n100,10.5\nPage 2\n{HEAD}300,14\n1000,24\nChecked: QA",
    # No headings, and spaces
    PLAIN,
    rows("{hz};{a};").replace(".", ","),
    "Bilog 1234\nModel,Bilog\n\n" + rows("{hz},{a}"),
    "# Antenna factor versus frequency\n" + rows(" {f}  {a}"),
    rows("{f}\t\t{a}"),
    "Frequency GHz AF dB/m\n" + rows("{ghz} {a}"),
    "Frequency,Unit,AF,\n" + rows("{ghz},GHz,{a},dB/m"),
    "Frequency (MHz) Antenna Factor (dB/m) Gain (dBi)\n" + rows("{f} {a} 1.5"),
    "#\n# Freq AF\n#\n" + rows("{f} {a}").replace(".", ",") + "#",
    "Frequency   Antenna factor\nMHz  dB/m\n" + rows("{f} MHz   {a}"),
    "Frequency    AF 3 m    AF 10 m\n" + rows("{f} {b} {a}"),
    # A Keysight file, saved again
    'Amplitude Correction;\n"Bilog, 1";\n;\n;\n;\nFrequency Unit;MHz\nDATA;\n'
    + rows("{f};{a}").replace(".", ","),
    "Amplitude Correction\nx\nFrequency Unit,MHz\nDATA\n" + rows("{f}\t{a}"),
    "Amplitude Correction;\nFrequency Unit,MHz;\nDATA;\n" + rows("{f},{a}"),
    # Columns for each geometry
    *(
        f"{head}\n" + rows("{f},{b},{a}")
        for head in (
            "Frequency (MHz),AF 3m (dB/m),AF 10m (dB/m)",
            "Frequency (MHz),AF @ 3 m,AF @ 10 m",
            "Frequency (MHz),3 Meter AF (dB/m),10 Meter AF (dB/m)",
            "freq_mhz,af_3m,af_10m",
            "Frequency,AF3m,AF10m",
            "Frequency (MHz),3 m,10 m",
            "Frequency (MHz),1 m (dB/m),10 m (dB/m)",
            "Frequency (MHz),AF (d = 3 m),AF (d = 10 m)",
            "Frequency (MHz),AF free space,AF 10 m",
            "Frequency (MHz),AF 3 m,AF free space",
            "Frequency (MHz),AF 3 m,10 m",
            "Frequency,Antenna factor,\nMHz,3 m,10 m",
            "Frequency,Antenna factor,\n,3 m,10 m\nMHz,dB/m,dB/m",
            "Frequency,Antenna factor,\n,3 m,10 m\nMHz,dB/m,",
            "Frequency,AF,AF\n(MHz),(dB/m),(dB/m)\n,3 m,10 m",
            ",3 m,10 m\nFrequency,AF,AF",
            "Frequency,AF V,AF H",
            "Frequency,V-AF,H-AF",
            "Frequency,AF,\nDistance,3 m,10 m",
            "Frequency,H 1.5 m,H 2 m",
            "Frequency,AF (dB/m) V-pol,AF (dB/m) H-pol",
            "Frequency,AF_vert,AF_hor",
            "Frequency,Vertical,Horizontal",
            "Frequency,AF (dB/m),\n,V,H",
            "주파수,수직 안테나 인자,수평 안테나 인자",
            "Frequency,AF 10 m V,AF 10 m H",
            "Frequency,AF 3 m H,AF 10 m H",
            "Frequency,AF h1 = 1 m,AF h1 = 2 m",
        )
    ),
    "Frequency,AF (dB/m),,,\n,3 m,,10 m,\n,H,V,H,V\n" + rows("{f},{b},{c},{a},{d}"),
    "Frequency,3 m,,10 m,\n,AF,Gain,AF,Gain\n" + rows("{f},{b},1.5,{a},2.5"),
    "Frequency,AF 3 m,Uncertainty,AF 10 m,Uncertainty\n" + rows("{f},{b},1.5,{a},0.5"),
    "Vertical,,,Horizontal,\nFrequency,AF,,Frequency,AF\n" + rows("{f}.5,{b},,{f},{a}") + "2000,30,,,",
    "Frequency,AF 3 m,AF 10 m\n" + rows("{f},,{a}") + "2000,30,",
    # Rows for each geometry
    "Frequency,Distance (m),AF\n" + rows("{f},3,{b}\n{f},10,{a}"),
    "Frequency,R (m),Orientation,AF\n" + rows("{f},10,V,{b}\n{f},10,H,{a}\n{f},3,H,{c}"),
    "Frequency,Set-up,AF\n" + rows("{f},3m H,{b}") + rows("{f},10m H,{a}"),
    f"{HEAD}3 m\n" + rows("{f},{b}") + f"10 m\n{PLAIN}",
    f"{HEAD}Distance (m),3\n" + rows("{f},{b}") + f"Distance (m),10\n{PLAIN}",
    f"Horizontal\n{HEAD}{PLAIN}\nVertical\n{HEAD}" + rows("{f},{b}"),
    f"Factors at 3 m\n{HEAD}" + rows("{f}.5,{b}") + f"\nFactors at 10 m\n{HEAD}{PLAIN}",
    "Frequency,AF 3 m\n" + rows("{f},{b}") + f"Frequency,AF 10 m\n{PLAIN}",
    f"Factors for 3 m and 10 m\n{HEAD}# 10 m\n{PLAIN}# 3 m\n" + rows("{f},{b}"),
]


@pytest.mark.parametrize("text", AS_MAKERS_SHIP_THEM, ids=lambda text: text[:60])
def test_the_jobs_factors_are_found(for_job, text):
    curve, account = for_job(text)
    assert tuple(map(curve.at, MHZ)) == RIGHT
    assert "Warning" not in " ".join(account.notes)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        *(
            (f"{head}\n{PLAIN}", "wrong unit")
            for head in (
                "Frequency,AF (1/m)",
                "Frequency,AF (linear)",
                "Frequency,AF\n,m^-1",
                "Frequency,AF\nMHz,Np",
                "Frequency,AF\n,(V/m)/V",
                "Frequency,AF\nMHz,dBS/m",
                "Frequency,AF\nMc/s,dB/m",
                "Antenna factors in 1/m\nFrequency,AF",
            )
        ),
        *(
            (f"{head}\n{PLAIN}", "no column .*af_db_per_m")
            for head in (
                "Frequency,Cable loss\nMHz,dB/m",
                "Frequenz,Gewinn",
                "Frequency,ΔAF (dB/m)",
                "MHz,dBi",
            )
        ),
        (f"Gain of the antenna\n{PLAIN}", "line 1: by this line"),
        ("Frequency,AF\n30,18\n100,10.5\n0.3 GHz,14\n1,24", "line 2.*no unit, although line 4 is in GHz"),
        ("Frequency,AF\n" + rows("{ghz},{a}"), "read as 0.03 to 1 MHz"),
        (f"{HEAD}30,18\n100,\n300,14", "line 3.*blank, within the band"),
        (rows("{f},{b},{a}"), "no row of headings.*frequency_mhz,af_db_per_m"),
        ("Frequency,AF,Unit\n" + rows("{f},{a},1/m"), "wrong unit '1/m'"),
        ("Frequency,AF\n9,50\n30000,18\n100000,10.5", "could be Hz, kHz or MHz"),
        ("10 m,AF 3 m,Frequency\n" + rows("{a},{b},{f}"), "for 10 m, but does not say what"),
        (HEAD + rows("{f},"), "the column is blank"),
        (f"{HEAD}{PLAIN}Balun\n2000,1.5", "line 6: another table may begin"),
        ("Frequency,AF at distance (m),\n,3,10\n" + rows("{f},{b},{a}"), "no column|column 3 has no heading"),
        ("Freq AF Gain\n30 18 1\n100 2\n300 14 3", "line 3: 2 cells"),
        ("Frequency,AF 1 m,AF 3 m\n" + rows("{f},{b},{c}"), "for 1 m and 3 m, but none for 10 m"),
        ("Frequency,AF (dB/m),Fa (dB/m)\n" + rows("{f},{b},{a}"), "could each give"),
        ("Frequency,Distance,AF\n30,3,19\n100,,11\n30,10,18\n100,,10", "line 3.*blank"),
        # A second table
        *(
            (f"{HEAD}{PLAIN}{between}\n{values}", "another table")
            for between in (
                "Frequency (MHz),Gain (dBi)",
                "MHz,Verlust",
                "Cable loss",
                "# f,Kabel",
                "케이블 손실",
            )
            for values in ("50,0.7\n200,1.5", "2000,2.5")
        ),
        *((f"{HEAD}{PLAIN}{between}\n50,0.7\n200,1.5", "another table") for between in ("", "Kabel", HEAD)),
        ("Trace\nTrace Type,Maxhold\nDATA\n" + rows("{hz},{a}"), "analyser trace"),
        ("%PDF-1.4", "PDF document"),
    ],
    ids=lambda text: text[:60],
)
def test_a_refusal_names_the_true_cause(for_job, text, complaint):
    with pytest.raises(InputError, match=complaint):
        for_job(text)


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        (f"Antenna factors, 3 m, vertical\n{HEAD}{PLAIN}", "3 m, vertical"),
        (f"Distance [m],1\n{HEAD}{PLAIN}", "1 m"),
        (f"SAE ARP 958, 1 m\n{HEAD}{PLAIN}", "1 m"),
        (f"Tx height,1 m,Distance,10 m\n{HEAD}{PLAIN}", "transmit height 1 m"),
        (f"Polarization: V\n{HEAD}{PLAIN}", "vertical"),
        (f"{HEAD},3m\n{PLAIN}", "3 m"),
        (f"{HEAD}{PLAIN}Calibrated at 3 m", "3 m"),
        (f"Frequency,AF 3 m (dB/m)\n{PLAIN}", "3 m"),
        (f"Frequency,AF\nMHz,dB/m @ 3 m\n{PLAIN}", "3 m"),
        (f"측정 거리: 3 m\n{PLAIN}", "3 m"),
        (RS.replace("10 m, 2 m", "3 m"), "3 m"),
    ],
    ids=lambda text: text[:40],
)
def test_factors_for_another_geometry_come_with_a_warning(for_job, text, stated):
    curve, account = for_job(text)
    assert curve.at(100) == 10.5
    assert f"are for {stated}, but are used for" in account.notes[-1]
    assert account.origin.geometry.conflicts(AT_10_M)


def test_the_columns_are_named_and_can_be_chosen_from_a_list(for_job):
    text, headings = "f,AF 3 m,AF 10 m\n" + rows("{f},{b},{a}"), ("f", "AF 3 m", "AF 10 m")
    account = for_job(text)[1]
    assert (account.columns["af_db_per_m"], account.left_out) == ("AF 10 m", ("column 'AF 3 m'",))
    assert (account.headings, account.names[:2]) == (headings, ("frequency_mhz", "af_db_per_m"))
    with pytest.raises(ColumnError, match='af="AF 3 m" or --column af="AF 10 m"') as refusal:
        for_job(text, Geometry(5.0))
    assert (refusal.value.headings, refusal.value.names) == (headings, account.names)
    assert for_job(text, Geometry(5.0), af_db_per_m="AF 10 m")[0].values_db == RIGHT
    curve, account = for_job(text.replace("AF ", ""), af="3m")
    assert (curve.at(30), "Warning" in account.notes[-1]) == (19, True)


def test_a_blank_matters_only_in_the_band_in_use(for_job):
    curve, account = for_job(f"{HEAD}30,\n100,10.5\n300,14\n500,\n1000,24", band_mhz=(30, 300))
    assert (curve.at(30), curve.at(200)) == (None, 12.25)
    assert account.left_out[0].startswith("line 2, line 5 ")


def test_nothing_is_interpolated_from_a_placeholder(for_job):
    assert for_job(f"{HEAD}0,0\n200,12\n300,14")[0].at(100) is None


def dressed(source, sets):
    """One layout of several sets of factors, with each aspect stated in a place of its own."""
    distance = source.choice(["{} m", "{}m", "{} metres", "d = {} m", "{}.0 m"])
    letters = source.choice([("H", "V"), ("horizontal", "vertical"), ("Hor.", "Vert."), ("수평", "수직")])
    words = {key: (distance.format(key[0]), letters[key[1] == "vertical"]) for key in sets}
    name, keys = source.choice(["AF", "Antenna factor", "Fa"]), source.sample(list(sets), len(sets))
    side_by_side = [[mhz, *(sets[key][at] for key in keys)] for at, mhz in enumerate(MHZ)]
    head = ["Frequency (MHz)", f"{name} (dB/m)"]
    layouts = [
        [[head[0], *(f"{name} {' '.join(source.sample(words[key], 2))}" for key in keys)], *side_by_side],
        [head, *(["", *(words[key][at] for key in keys)] for at in source.sample([0, 1], 2)), *side_by_side],
        [
            [*head, "Distance (m)", "Antenna"],
            *([mhz, sets[key][at], key[0], words[key][1]] for at, mhz in enumerate(MHZ) for key in keys),
        ],
        [row for key in keys for row in ([], words[key], head, *zip(MHZ, sets[key], strict=True))],
        [head, *(row for key in keys for row in ([" ".join(words[key])], *zip(MHZ, sets[key], strict=True)))],
    ]
    return source.choice([[], [["Model", "Bilog 3142"], []]]) + source.choice(layouts)


def test_each_geometry_gets_its_own_factors_in_any_layout(tmp_path):
    keys = list(itertools.product((3, 10), ("horizontal", "vertical")))
    sets = {key: tuple(db + place / 2 for db in RIGHT) for place, key in enumerate(keys)}
    for seed in range(60):
        source = random.Random(seed)
        save = source.choice([save_ods, save_csv, partial(save_csv, delimiter=";")])
        path, key = save(tmp_path / "af", dressed(source, sets)), source.choice(keys)
        assert read_factors(path, "factors", geometry=Geometry(*key))[0].values_db == sets[key], (
            f"seed {seed}"
        )


@pytest.mark.parametrize("title", ["Hall 2, 3 m", "10 m chamber, measured at 3 m", "Rx antenna, NSA at 3 m"])
def test_a_rooms_name_does_not_hide_the_distance(for_job, title):
    assert for_job(f"{title}\n{HEAD}{PLAIN}")[1].origin.geometry.distance_m == 3


@pytest.mark.parametrize("headings", ["AF Tx (dB/m),AF Rx (dB/m)", "Transmit AF (dB/m),Receive AF (dB/m)"])
def test_one_antennas_factors_never_serve_for_the_other(for_job, headings):
    with pytest.raises(InputError, match="Give each a file of its own"):
        for_job(f"Frequency (MHz),{headings}\n30,18,19\n1000,24,25\n")


@pytest.mark.parametrize(
    ("lines", "is_another"),
    [
        ("Serial number: 556", True),
        ("S/N,556", True),
        ("Serial No. 9163-0555", False),
        ("Serial number: 556\nSerial number: 100234", False),
        ("Receiver serial number: 556", False),
    ],
)
def test_a_makers_file_may_name_its_antenna(for_job, lines, is_another):
    origin = for_job(f"{lines}\n{HEAD}{PLAIN}")[1].origin
    assert (origin.is_for_another("555"), origin.is_for_another("")) == (is_another, False)
