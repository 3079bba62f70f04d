"""Every command that measures, judges or issues is a public function, and the command line only calls it."""

import ast
import csv
import inspect
from pathlib import Path

import pytest

import calts_bench
from calts_bench.cli.app import build_command
from calts_bench.jobs.stored.kinds import kind_named
from calts_bench.jobs.table import JOBS

COMMANDS = build_command().commands
CALCULATORS = {"init", "simulate", "theory", "nec", "app"}
OF_THE_TERMINAL = {"json", "junit", "auto", "web", "web_host", "web_port"}
FACTORS = "frequency_mhz,af_db_per_m\n30,18\n100,10.5\n300,14\n1000,23\n"
NSA = "frequency_mhz,v_direct_dbuv,v_site_dbuv\n100,100,70\n300,100,80\n"
GEOMETRY = {"distance": 10, "tx_height": "100 cm", "polarisation": "horizontal"}


pytestmark = pytest.mark.usefixtures("empty_folder")


def typed_nsa(**options):
    Path("af.csv").write_text(FACTORS, encoding="utf-8")
    Path("nsa.csv").write_text(NSA, encoding="utf-8")
    return calts_bench.nsa("nsa.csv", tx_af="af.csv", rx_af="af.csv", out="run", **GEOMETRY, **options)


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - CALCULATORS))
def test_a_command_has_a_function_with_a_keyword_for_each_option(name):
    keywords = inspect.signature(getattr(calts_bench, name.replace("-", "_"))).parameters
    options = {
        each.opts[0][2:].replace("-", "_") for each in COMMANDS[name].params if each.opts[0][:2] == "--"
    }
    assert options - OF_THE_TERMINAL - set(keywords) == set()


def test_editors_are_told_of_no_name_that_is_not_public():
    stub = ast.parse(Path(calts_bench.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom) and node.module != "typing"]
    assert {alias.name for node in imports for alias in node.names} <= set(calts_bench.__all__)


def test_the_table_and_the_descriptions_agree():
    for row in JOBS.values():
        assert [name for name in row.kinds if kind_named(name).demo] == list(row.demos)


def test_an_unknown_keyword_is_refused_as_by_any_function():
    with pytest.raises(TypeError, match="tx_hieght"):
        calts_bench.nsa("nsa.csv", tx_hieght=1)


def test_paths_may_be_text_and_every_result_has_the_same_three_attributes():
    with calts_bench.simulated_bench() as simulation:
        Path("bench.toml").write_text(simulation.bench_text, encoding="utf-8")
        done = [
            calts_bench.doctor("bench.toml"),
            calts_bench.run("bench.toml", out="runs/a", only=90),
            calts_bench.resume("runs/a", Leaving(), bench_file="bench.toml"),
            calts_bench.stop("bench.toml"),
            calts_bench.evaluate("runs/a/journal.jsonl"),
            calts_bench.report("runs/a"),
            calts_bench.status("runs", date="2031-05-24"),
            calts_bench.diagnose("runs/a"),
            calts_bench.compare("runs/a", "runs/a", limit="1 dB"),
        ]
    assert [each.exit_code for each in done] == [0, 3, 3, 0, 3, 0, 3, 0, 3]
    assert [each.verdict for each in done] == ["pass", *["incomplete"] * 2, "pass", *["incomplete"] * 5]
    assert (done[3].results["safe"], done[5].results["draft"], done[6].results["valid"]) == (
        True,
        True,
        False,
    )


class Leaving(calts_bench.AutomaticOperator):
    def ask(self, step):
        raise calts_bench.Interrupted("Left.")


def test_without_an_operator_a_real_bench_is_refused_before_anything_is_dialled():
    with calts_bench.simulated_bench() as simulation:
        real = simulation.bench.model_copy(update={"simulation": None})
        with pytest.raises(calts_bench.InputError, match="a person must confirm"):
            calts_bench.run(real, only=90)
    assert not Path("runs").exists()


def test_resuming_a_calibration_renews_its_certificates_or_says_that_it_has_not():
    with calts_bench.simulated_bench(vna="rs-znb") as simulation:
        first = calts_bench.measure_antennas(
            simulation.bench, out="run", method="identical", frequencies=[50]
        )
        page = Path(first.results["report"]["certificates"][0]["html"])
        before = page.read_bytes()
        left = calts_bench.resume("run", Leaving(), redo=50)
        assert (
            page.read_bytes() == before,
            "certificates in that folder are out of date" in left.warnings[0],
        ) == (True, True)
        assert calts_bench.evaluate("run").results["warnings"] == left.warnings
        again = calts_bench.resume("run")
    assert (again.verdict, again.warnings, page.read_bytes() == before) == ("pass", [], False)


def test_an_nsa_report_takes_the_options_of_any_report(cli):
    typed_nsa(date="2024-05-01")
    Path("details.toml").write_text('report_number = "NSA-77"\nissued = 2024-05-03\n', encoding="utf-8")
    calts_bench.report("run", details="details.toml")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert ("NSA-77, revision 1" in page, "issued 2024-05-03" in page) == (True, True)
    assert "preview" in " ".join(calts_bench.report("run", draft=True).results["missing"])
    assert "shorten it to 300" in cli("report", "run", "--because", "x" * 301).err


def test_the_csv_of_nsa_holds_each_point_of_the_results():
    points = typed_nsa().results["points"]
    rows = list(csv.DictReader(Path("run/results.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [(float(row["frequency_mhz"]), row["polarisation"], row["status"]) for row in rows] == [
        (point["frequency_mhz"], "horizontal", point["status"]) for point in points
    ]
    assert [float(row["deviation_db"]) for row in rows] == pytest.approx(
        [one["deviation_db"] for one in points], abs=1e-3
    )
    assert len(rows) == 2


@pytest.mark.parametrize(
    "line",
    ['[nsa]\nreference = "runs\\ref"', '[nsa]\nsite_runs = "my site\\new"', '[chain]\nrun = "runs\\ref"'],
)
def test_a_windows_path_in_double_quotes_is_named_under_any_key(line):
    Path("bench.toml").write_text(line, encoding="utf-8")
    with pytest.raises(calts_bench.InputError, match="Put a Windows path in single quotes"):
        calts_bench.load_bench("bench.toml")
