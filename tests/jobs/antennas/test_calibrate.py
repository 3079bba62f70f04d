import math
import shutil
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from pypdf import PdfReader

from calts_bench.jobs.antennas import certificate
from calts_bench.jobs.antennas.job import calibrate_readings
from calts_bench.jobs.common.height_scan.job import changed
from calts_bench.jobs.common.height_scan.options import typed_bench
from calts_bench.jobs.status import standing
from calts_bench.jobs.status.validity import SiteValidity
from calts_bench.output.documents.model import Paragraph
from calts_bench.readers.factor_files import read_factors
from calts_bench.settings.site_uses import Calibration
from tests.support.scanning import ideal_nsa_db, write_table

FORMAT_1 = Path(__file__).parents[2] / "samples" / "format-1"
TODAY = datetime.now().astimezone().date()
ANTENNAS = [word for serial in "ABC" for word in ("--antenna", f"Bilog 6112:{serial}")]
DETAILS = """
[details]
laboratory = "Example laboratory"
responsible = "The laboratory's head"
validated_by = "The technician"
instruments = [{role = "vna", model = "VNA", serial_number = "1", calibration_due = 2099-01-01}]
"""


def factor_db(number, mhz):
    return 10 * math.log10(mhz) - 8 + 1.5 * number


def readings(name="pairs.csv", shift_db=0.0, nsa_db=None):
    rows = [
        (
            mhz,
            *(
                nsa + factor_db(a, mhz) + factor_db(b, mhz) + 2 * shift_db
                for a, b in ((1, 2), (1, 3), (2, 3))
            ),
        )
        for mhz, nsa in (nsa_db or ideal_nsa_db()).items()
    ]
    return write_table(name, "frequency_mhz,a12_db,a13_db,a23_db", rows)


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


@pytest.fixture
def valid_site(cli, monkeypatch):
    """Valid for the last 100 days, at every frequency but 35 MHz."""
    covered = tuple(mhz for mhz in ideal_nsa_db() if mhz != 35)

    def validity(runs, day, site):
        valid = day > TODAY - timedelta(days=100)
        reasons = () if valid else ("period: It ended.",)
        return SiteValidity(valid, "", reasons, (), Path("runs/v"), "V-17", "Field", day, TODAY, covered, 1.0)

    monkeypatch.setattr(standing, "site_validity", validity)
    Path("runs").mkdir()
    Path("bench.toml").write_text(DETAILS, encoding="utf-8")
    return lambda table, out, day=TODAY: (
        cli(
            "calibrate", table, *ANTENNAS, "--bench", "bench.toml", "--date", day, "--out", out, "--json"
        ).json
    )


def test_three_antennas_from_a_table(cli):
    outcome = cli("calibrate", readings(), "--json")
    assert (outcome.code, outcome.json["site_valid"], list(Path().iterdir())) == (
        0,
        False,
        [Path("pairs.csv")],
    )
    for number, antenna in enumerate(outcome.json["antennas"], start=1):
        assert len(antenna["points"]) == 27
        for point in antenna["points"]:
            assert point["af_db_per_m"] == pytest.approx(factor_db(number, point["frequency_mhz"]), abs=0.01)
            assert point["uncertainty_db"] == pytest.approx(2 * math.hypot(*point["budget_db"].values()))
            assert 1.0 < point["uncertainty_db"] < 1.3


def test_another_geometry_and_identical_antennas(cli):
    table = write_table(
        "a.csv", "Frequency (MHz),A12 (dB)", [(30, ideal_nsa_db("vertical", "3", "1")[30] + 30)]
    )
    geometry = ["--polarisation", "vertical", "--distance", 3, "--tx-height", "100cm"]
    assert "a13_db" in cli("calibrate", table, *geometry).err
    antennas = cli("calibrate", table, "--method", "identical", *geometry, "--json").json["antennas"]
    assert [antenna["points"][0]["af_db_per_m"] for antenna in antennas] == pytest.approx([15, 15], abs=0.01)
    assert antennas[0]["points"][0]["budget_db"]["Near field"] > 0.1


def test_substitution_never_extrapolates_the_standard(cli):
    known = write_table(
        "known.csv", "frequency_mhz,af_db_per_m,uncertainty_db", [(100, 10, 0.6), (200, 14, 0.6)]
    )
    table = write_table(
        "s.csv", "frequency_mhz,v_standard_dbuv,v_antenna_dbuv", [(150, 60, 57), (250, 60, 57)]
    )
    outcome = cli("calibrate", table, "--standard", known, "--json")
    ((point,),) = (antenna["points"] for antenna in outcome.json["antennas"])
    assert (outcome.code, point["af_db_per_m"]) == (3, pytest.approx(15))
    assert point["budget_db"]["Standard antenna"] == pytest.approx(0.3)
    assert "never extrapolated" in outcome.json["missing"][0]
    assert "balun" in cli("calibrate", table, "--standard", "dipole").err


@pytest.mark.parametrize(
    ("row", "options", "complaint"),
    [
        ("100,-30,-31,-32", "", "a12_db"),
        ("100,30,31,32", "--antenna A --antenna a --antenna B", "same serial number"),
        ("100,30,31,32", "--antenna A", "calibrates 3"),
        ("100,30,31,32", "--dipoles --polarisation vertical", "horizontal polarisation only"),
        ("100,30,31,32", "--distance 1000", "distance"),
        ("100,30,31,32", "--date 2999-01-01", "in the future"),
        ("100,30,31,32", "--method substitution", "takes a standard"),
    ],
)
def test_bad_input_leaves_no_run(cli, row, options, complaint):
    table = write_table("a.csv", "frequency_mhz,a12_db,a13_db,a23_db", [row.split(",")])
    outcome = cli("calibrate", table, *options.split(), "--out", "run")
    assert (outcome.code, Path("run").exists()) == (2, False)
    assert complaint in outcome.err


def test_an_implausible_receiver_uncertainty_gains_nothing(cli):
    def uncertainty_db(receiver):
        Path("b.toml").write_text(f'[uncertainty]\nreceiver = "{receiver} dB"', encoding="utf-8")
        return cli("calibrate", readings(), "--bench", "b.toml", "--json").json["antennas"][0]["points"][0][
            "uncertainty_db"
        ]

    assert uncertainty_db(0.001) == uncertainty_db(0.05) < uncertainty_db(1)


def test_a_certificate_cites_the_site_and_the_last_calibration_and_is_never_overwritten(
    cli, valid_site, monkeypatch
):
    earlier = changed(Calibration(), antennas=[{"serial_number": serial} for serial in "ABC"])
    bench, _ = typed_bench(None, str(TODAY - timedelta(days=50)))
    calibrate_readings(Path(readings(shift_db=-2)), bench, earlier, out=Path("runs/old"))
    document = valid_site(readings(), "runs/new")
    assert (document["report"]["draft"], document["uncovered_mhz"]) == (False, [35])
    text = text_of("runs/new/certificate-2.pdf")
    for words in (
        "Bilog 6112, serial B",
        "V-17",
        "Not covered: 35 MHz",
        "largest change is +2.00 dB",
        "k = 2",
    ):
        assert words in text
    assert "DRAFT" not in text
    assert "-2, revision 1" in text
    for layout in ("", "-rs", "-keysight"):
        curve, _ = read_factors(Path(f"runs/new/factors-2{layout}.csv"), "factors")
        assert curve.values_db == pytest.approx([factor_db(2, mhz) for mhz in ideal_nsa_db()], abs=0.01)
        assert (curve.frequencies_mhz, curve.simulated) == (tuple(ideal_nsa_db()), False)

    monkeypatch.setattr(certificate, "picture", lambda caption, figure: Paragraph(caption))  # For speed.
    issued = Path("runs/new/certificate-2.pdf").read_bytes()
    assert cli("report", "runs/new", "--json").json["certificates"][1]["revision"] == 1
    Path("more.toml").write_text('laboratory = "Renamed laboratory"', encoding="utf-8")
    assert (
        cli("report", "runs/new", "--details", "more.toml", "--json").json["certificates"][1]["revision"] == 2
    )
    assert Path("runs/new/certificate-2-rev1.pdf").read_bytes() == issued
    assert "Supersedes" in text_of("runs/new/certificate-2.pdf")


def test_a_site_that_was_not_valid_that_day_gives_a_draft(cli, valid_site, monkeypatch):
    monkeypatch.setattr(certificate, "picture", lambda caption, figure: Paragraph(caption))
    document = valid_site(readings(nsa_db={100.0: 0.0}), "run", TODAY - timedelta(days=101))
    (reason,) = document["report"]["certificates"][0]["missing"]
    assert "It ended" in reason
    assert "DRAFT" in text_of("run/certificate-1.pdf")
    Path("site.toml").write_text(f"measured_on = {TODAY}", encoding="utf-8")
    assert cli("report", "run", "--details", "site.toml", "--json").json["draft"]
    assert not list(Path("run").glob("*-rev*"))


def test_the_real_status_is_asked(cli):
    shutil.copytree(FORMAT_1 / "typed", "runs/typed")
    cli("report", "runs/typed", "--details", FORMAT_1 / "details.toml")
    assert standing.check_site(Path("runs"), (date(2027, 1, 15),) * 2).covers(35)
    assert standing.check_site(Path("runs"), (date(2027, 1, 15),) * 2).valid
    assert not standing.check_site(Path("runs"), (date(2027, 11, 30), date(2027, 12, 2))).valid
    assert not standing.check_site(Path("runs"), (date(2027, 1, 15),) * 2, "Another field").valid
    assert not standing.check_site(Path("runs"), None).valid
    assert not standing.check_site(Path("elsewhere"), (date(2027, 1, 15),) * 2).valid
