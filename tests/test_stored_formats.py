"""What users stored with a released version must open whole. Never regenerate these samples."""

import json
import shutil
from pathlib import Path

import pytest

import calts_bench
from calts_bench.drivers.masts.profile import parse_profile
from calts_bench.drivers.profiles import GeneratorProfile, ReceiverProfile, read_profile
from calts_bench.drivers.roles import Endpoint

FORMAT_1 = Path(__file__).parent / "samples" / "format-1"
_PROSE_KEYS = ("notes", "departures", "detail")


def assert_holds(found, expected, place="results"):
    """Keys may have been added and sentences reworded; nothing else may differ."""
    if isinstance(expected, dict):
        for key in expected.keys() - _PROSE_KEYS:
            assert_holds(found[key], expected[key], f"{place}.{key}")
    elif isinstance(expected, list):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert found == (pytest.approx(expected, abs=1e-3) if isinstance(expected, float) else expected), (
            place
        )


@pytest.mark.parametrize("name", ["validation", "substitution", "typed", "balun", "bur"])
def test_a_stored_run_gives_the_same_results(cli, name):
    shutil.copytree(FORMAT_1 / name, name)
    assert_holds(
        cli("evaluate", name, "--json").json, json.loads((FORMAT_1 / name / "expected.json").read_text())
    )


def test_stored_details_and_photos_still_make_a_final_report_and_a_valid_site(cli):
    shutil.copytree(FORMAT_1 / "typed", "runs/typed")
    report = cli("report", "runs/typed", "--details", FORMAT_1 / "details.toml", "--json").json
    assert (report["draft"], report["states_compliance"], report["valid_until"]) == (
        False,
        True,
        "2027-12-01",
    )
    assert cli("status", "runs", "--date", "2027-01-15", "--json").json["valid"]


def test_a_stored_bench_file_opens():
    bench = calts_bench.load_bench(FORMAT_1 / "bench.toml")
    assert (bench.generator.level_dbm, bench.antennas.gap_m, bench.procedure.warm_up_s) == (-10, 0.008, 1800)


def test_stored_profiles_open():
    def text(name):
        return (FORMAT_1 / f"profile-{name}.toml").read_text(encoding="utf-8")

    profiles = [
        read_profile(Endpoint("generator", "", profile_text=text("generator")), GeneratorProfile),
        read_profile(Endpoint("receiver", "", profile_text=text("analyser")), ReceiverProfile),
        parse_profile("mast", text("mast")),
    ]
    assert [profile.role for profile in profiles] == ["generator", "receiver", "mast"]
