from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from calts_bench.errors import InputError
from calts_bench.jobs.nsa.plan import nsa_plan
from calts_bench.readers.geometry import Geometry
from calts_bench.settings.site_uses import Nsa
from tests.support import traces
from tests.support.nsa_tables import GEOMETRY, HEADINGS, IDEAL, issued, site_rows, write_factors
from tests.support.rig import Scripted, simulation, slipping
from tests.support.scanning import VNA, assert_safe, nsa_measured, write_table


def test_an_ideal_test_volume_passes_in_one_walk_for_each_scan(tmp_path):
    operator = Scripted()
    with simulation(**VNA) as served:
        run = nsa_measured(served, tmp_path, operator, volume=True, frequencies="350:500:50")
        assert_safe(served, operator)
    assert (run.verdict, run.results["simulated"]) == ("pass", True)
    assert [point["deviation_db"] for point in run.results["points"]] == pytest.approx([0] * 40, abs=0.3)
    assert operator.names == ["checklist", "reference", "mount", *["turn", "place"] * 4, "turn", "turn"]


def test_a_poor_site_fails_with_factors_and_against_the_calts(tmp_path):
    band = {"frequencies": "50:500:25", "polarisations": ["vertical"]}
    no_factors = {"tx_factors": "", "rx_factors": ""}
    with simulation(**VNA) as served:
        reference = nsa_measured(served, tmp_path / "calts", as_reference=True, **band, **no_factors)
    assert {point["deviation_db"] for point in reference.results["points"]} == {None}
    with simulation("poor-compliance", **VNA) as served:
        by_factors = nsa_measured(served, tmp_path / "a", **band)
        by_reference = nsa_measured(
            served, tmp_path / "b", reference=str(tmp_path / "calts"), **band, **no_factors
        )
        with pytest.raises(InputError, match="never extrapolated"):
            nsa_measured(
                served,
                tmp_path / "c",
                reference=str(tmp_path / "calts"),
                polarisations=["vertical"],
                **no_factors,
            )
    assert (by_factors.exit_code, by_reference.exit_code) == (1, 1)
    first, second = (
        [one["deviation_db"] for one in run.results["points"]] for run in (by_factors, by_reference)
    )
    assert first == pytest.approx(second, abs=0.2)


def test_the_deviation_is_measured_minus_theory(judged):
    outcome = judged(
        site_rows({60: 3.9, 300: -4.1}), "--junit", "nsa.xml", "--out", "run", "--site", "<b>Hall</b>"
    )
    found = {point["frequency_mhz"]: point["deviation_db"] for point in outcome.json["points"]}
    assert found == pytest.approx(dict.fromkeys(IDEAL, 0) | {60: 3.9, 300: -4.1}, abs=0.02)
    assert (outcome.code, outcome.json["verdict"]) == (1, "fail")
    assert ElementTree.parse("nsa.xml").find("testsuite").get("failures") == "1"
    cover = " ".join(PdfReader("run/report.pdf").pages[0].extract_text().split())
    assert "FAIL" in cover
    assert "says nothing of horizontal polarisation" in cover
    assert "<b>Hall" not in Path("run/report.html").read_text(encoding="utf-8")


def test_a_wider_limit_is_named(judged):
    document = judged(site_rows({300: -4.1}), "--limit", 5).json
    assert document["verdict"] == "pass"
    assert "wider than the default" in document["notes"][0]
    write_factors("tx.csv", frequencies_mhz=[30, 1000])
    assert "The points of tx.csv lie far apart around 35 to 900 MHz." in judged(site_rows()).json["notes"]
    assert judged(site_rows(), "--limit", 40).code == 2


def test_corrections_are_taken_off_for_their_own_polarisation(judged):
    rows = [(mhz, "V", 5) for mhz in (30, 1000)] + [(mhz, "H", -5) for mhz in (30, 1000)]
    corrections = write_table("c.csv", "frequency_mhz,polarisation,correction_db", rows)
    points = judged(site_rows(dict.fromkeys(IDEAL, 5)), "--corrections", corrections).json["points"]
    assert [point["deviation_db"] for point in points] == pytest.approx([0] * len(IDEAL), abs=0.02)


def test_anything_missing_is_incomplete(judged):
    rows = site_rows()
    assert judged(rows).code == 0
    assert judged([*rows[:-1], (1000, 107, "")]).code == 3
    assert judged(rows[:-1], "--frequencies", "900,1000").code == 3
    assert judged(rows, "--volume").code == 3
    assert judged([(*row, "front") for row in rows], headings=f"{HEADINGS},position").code == 3
    assert (
        judged([(*row, "V") for row in rows], headings=f"{HEADINGS},polarisation", geometry=GEOMETRY[:4]).code
        == 3
    )
    write_factors("rx.csv", frequencies_mhz=[*IDEAL][:-1])
    outcome = judged(rows)
    assert (outcome.code, outcome.json["points"][-1]["deviation_db"]) == (3, None)
    assert judged(site_rows({60: 5})).code == 1


@pytest.mark.parametrize(
    ("rows", "geometry", "complaint"),
    [
        ([(100, 80, 107)], GEOMETRY, "not swapped"),
        ([(100, 107, 80), (100, 107, 81)], GEOMETRY, "duplicate"),
        ([(100, 107, 80)], GEOMETRY[:4], "--polarisation"),
        ([(100, 107, 80)], GEOMETRY[2:], "--distance"),
        ([(100, 107, 80)], [*GEOMETRY, "--tx-height", 1.5], "transmit height"),
        ([(100, 107, 80)], [*GEOMETRY, "--reference", "run"], "not both"),
    ],
)
def test_doubtful_tables_are_refused(judged, rows, geometry, complaint):
    outcome = judged(rows, geometry=geometry)
    assert outcome.code == 2
    assert complaint in outcome.err


def test_a_table_of_another_transmit_height_is_refused(judged):
    outcome = judged([(100, 107, 80, 1.5)], headings=f"{HEADINGS},Tx antenna height (m)")
    assert "those planned (1 m)" in outcome.err


def test_simulated_factors_mark_the_result(judged):
    write_factors("rx.csv", comment="SIMULATED")
    assert judged(site_rows()).json["simulated"]


def test_two_pairs_take_one_change_of_antennas(tmp_path):
    operator = Scripted()

    def third_antenna_above(action):
        if operator.names.count("mount") == 2 and "tx_antenna" in action:
            action["tx_antenna"] = "hybrid-3"
        return action

    with simulation(**VNA) as served:
        slipping(served, third_antenna_above)
        third = tmp_path / "hybrid-3.csv"
        third.write_text(served.simulators.site.antenna_factor_csv("hybrid-3"), encoding="utf-8")
        (tx,), (rx,) = served.bench.nsa.tx_factors, served.bench.nsa.rx_factors
        pairs = {"crossover_mhz": 400, "tx_factors": [tx, str(third)], "rx_factors": [rx, rx]}
        run = nsa_measured(served, tmp_path / "run", operator, frequencies="350:500:50", **pairs)
        assert_safe(served, operator)
    points = run.results["points"]
    assert [(one["frequency_mhz"], one["pair"]) for one in points if one["polarisation"] == "vertical"] == [
        (350, 1), (400, 1), (450, 2), (500, 2)
    ]  # fmt: skip
    assert [one["deviation_db"] for one in points] == pytest.approx([0] * 8, abs=0.15)
    assert operator.names == ["checklist", "reference", *["mount", "turn", "turn"] * 2]
    assert "the transmit antenna above 400 MHz" in operator.steps[5].lines[0]


def test_the_second_pair_goes_back_round_the_volume():
    plan = nsa_plan(Nsa(crossover="200 MHz", volume=True), [100, 300])
    moves = [one for one, after in pairwise(plan.placements) if one.position != after.position]
    changes = [one for one, after in pairwise(plan.placements) if one.tx != after.tx]
    assert (len(plan.placements), len(moves), len(changes)) == (20, 8, 1)


def test_factors_may_differ_by_pair_and_by_polarisation(cli):
    """Each file is right only where it is meant to be used."""
    for name, offset_db in (("low-h", 0), ("low-v", 1.5), ("high", -1)):
        write_factors(f"{name}.csv", offset_db, [mhz for mhz in IDEAL if (mhz > 200) == (name == "high")])
    write_factors("rx.csv")
    rows = [
        (*row, polarisation)
        for polarisation, low_db in (("horizontal", 0), ("vertical", 1.5))
        for row in site_rows({mhz: low_db if mhz <= 200 else -1 for mhz in IDEAL}, polarisation)
    ]
    table = write_table("site.csv", f"{HEADINGS},polarisation", rows)
    tx = ["--tx-af", "horizontal=low-h.csv", "--tx-af", "vertical=low-v.csv", "--tx-af", "high.csv"]
    command = ["nsa", table, *GEOMETRY[:4], *tx, "--rx-af", "rx.csv"]
    done = cli(*command, "--rx-af", "rx.csv", "--crossover", 200, "--out", "run", "--json")
    assert [one["deviation_db"] for one in done.json["points"]] == pytest.approx([0] * len(rows), abs=0.02)
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert ("vertical, 1 m, above 200 MHz" in page, "For vertical, 1 m: factors" in page) == (True, True)
    assert "--rx-af: one file serves" in cli(*command, "--crossover", 200).err
    assert "add --crossover" in cli(*command, "--rx-af", "rx.csv", "--tx-af", "rx.csv").err


def test_swept_has_201_frequencies_and_no_word_on_gaps(judged):
    assert any("gaps, such as" in note for note in judged(site_rows()).json["notes"])
    swept_mhz = [*range(30, 100), *range(100, 500, 5), *range(500, 1001, 10)]
    write_factors("tx.csv", frequencies_mhz=swept_mhz)
    write_factors("rx.csv", frequencies_mhz=swept_mhz)
    done = judged(site_rows(frequencies_mhz=swept_mhz), "--swept")
    assert (done.code, len(done.json["points"]), "gaps" in str(done.json["notes"])) == (0, 201, False)
    assert judged(site_rows({225: 7}, frequencies_mhz=swept_mhz), "--swept").code == 1
    assert judged(site_rows(), "--swept").code == 3
    assert "not both" in judged(site_rows(), "--swept", "--frequencies", 100).err


def test_the_cover_of_a_pass_names_gaps_a_short_scan_and_the_uncertainty(judged):
    assert judged(site_rows(), "--rx-height", "1:3.5", "--out", "run").code == 0
    cover = " ".join(PdfReader("run/report.pdf").pages[0].extract_text().split())
    for words in ("PASS", "frequencies have gaps", "covered only 1 to 3.5 m", "(k = 2, about 95 %)"):
        assert words in cover


def test_the_uncertainty_is_the_sum_of_its_terms(judged):
    write_factors("tx.csv", origin=issued("T1", uncertainty_db=1.2))
    write_factors("rx.csv", origin=issued("R1", uncertainty_db=0.8))
    own = judged(site_rows()).json["points"][0]["uncertainty_db"]
    write_factors("rx.csv", origin=issued("R1", uncertainty_db=0.8, geometry=Geometry(10, "horizontal", 2)))
    other = judged(site_rows()).json["points"][0]["uncertainty_db"]
    assert 2.0 < own < 2.2
    assert other**2 - own**2 == pytest.approx(2.9**2)


def test_a_long_report_prints_the_worst_rows_and_leaves_the_rest_to_the_csv(judged):
    frequencies_mhz = list(range(30, 1001, 2))
    write_factors("tx.csv", frequencies_mhz=frequencies_mhz)
    write_factors("rx.csv", frequencies_mhz=frequencies_mhz)
    assert (
        judged(site_rows({444: 4.56, 446: 3.21}, frequencies_mhz=frequencies_mhz), "--out", "run").code == 1
    )
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert ("+4.56" in page, "+3.21" in page, page.count("<tr") < 120) == (True, False, True)
    assert len(Path("run/results.csv").read_text(encoding="utf-8").splitlines()) == 1 + len(frequencies_mhz)


def test_a_geometry_that_nobody_stated_is_a_missing_item(judged):
    Path("bench.toml").write_text('[nsa]\ndistance = "3 m"\n', encoding="utf-8")
    done = judged(site_rows(), "--bench", "bench.toml", "--out", "run", geometry=GEOMETRY[4:])
    assumed = [item for item in done.json["report"]["missing"] if "assumed" in item]
    assert len(assumed) == 1
    assert "--tx-height was not stated, and 1 m assumed" in assumed[0]


def test_an_unnamed_hall_never_takes_the_name_of_the_calts(cli, judged):
    judged(site_rows(), "--out", "run")
    Path("site.toml").write_text('site_name = "Our CALTS"\nvalid_months = 12\n', encoding="utf-8")
    assert (
        "The name of the site under test"
        in cli("report", "run", "--details", "site.toml", "--json").json["missing"]
    )
    Path("job.toml").write_text('test_site = "Hall 2"\n', encoding="utf-8")
    cli("report", "run", "--details", "job.toml")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert ("Hall 2" in page, "Our CALTS" in page) == (True, False)


def test_traces_need_not_share_their_points_but_must_cover_the_same_band(cli, judged):
    def pair(polarisation, frequencies_mhz):
        rows = site_rows(None, polarisation, frequencies_mhz)
        for name, column in (("direct", 1), ("site", 2)):
            text = traces.dat([(row[0], row[column]) for row in rows])
            Path(f"{name}-{polarisation}.dat").write_text(text, encoding="utf-8")
        return [
            "--direct",
            f"{polarisation}=direct-{polarisation}.dat",
            "--trace",
            f"{polarisation}=site-{polarisation}.dat",
        ]

    command = ["nsa", *GEOMETRY[:4], "--tx-af", "tx.csv", "--rx-af", "rx.csv", "--json"]
    horizontal = pair("horizontal", range(100, 301, 4))
    done = cli(*command, *horizontal, *pair("vertical", range(100, 301, 5)))
    assert (done.code, len(done.json["points"])) == (0, 51 + 41)
    done = cli(*command, *horizontal, *pair("vertical", range(100, 201, 5)))
    assert (done.code, "vertical, 1 m at 208 to 300 MHz" in done.json["missing"][0]) == (3, True)
    assert "both --direct and --trace" in cli(*command, *horizontal[:2]).err
