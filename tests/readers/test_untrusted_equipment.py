"""Attenuator tables that hide the insertion loss, and stored runs with data that are no longer accepted."""

import json
import zlib
from pathlib import Path

import pytest

import calts_bench
from calts_bench.errors import InputError
from calts_bench.jobs.common.equipment import attenuator_table
from calts_bench.record.replay import CHECK_KEY, read_record
from tests.support.networks import BAND_MHZ, balun, text
from tests.support.rig import Scripted, point, simulation

FORMAT_1 = Path(__file__).parents[1] / "samples" / "format-1"
INPUTS = Path(__file__).parent / "inputs"
HEAD = "frequency_mhz,setting_db,attenuation_db"
RELATIVE = f"{HEAD}\n30,0,0\n30,10,10.02\n1000,0,0\n1000,10,10.1"
ABSOLUTE = f"{HEAD}\n30,0,0.02\n30,10,10.04\n1000,0,0.6\n1000,10,10.7"


@pytest.fixture
def load(tmp_path):
    def run(table, more="", reference="substitution", codec="utf-8"):
        (tmp_path / "steps.csv").write_text(table, encoding=codec)
        (tmp_path / "b.s3p").write_text(text(BAND_MHZ, balun().s), encoding="utf-8")
        (tmp_path / "bench.toml").write_text(
            f'baluns = {{ tx.file = "b.s3p", rx.file = "b.s3p" }}\nprocedure.reference = "{reference}"\n'
            f'[attenuator]\ncalibration = "steps.csv"\n{more}',
            encoding="utf-8",
        )
        return calts_bench.load_bench(tmp_path / "bench.toml")

    return run


@pytest.mark.parametrize(
    ("table", "more", "expected_db"),
    [
        (ABSOLUTE, "", (10.04, 10.7)),
        (RELATIVE, 'residual_loss = "1.2 dB"', (11.22, 11.3)),
        (f"{HEAD},Residual loss (dB)\n30,0,0,0.2\n30,10,10.02\n1000,0,0,0.9\n1000,10,10.1", "", (10.22, 11)),
        (f"{HEAD}\n30,10,10.1\n1000,10,10.7", "", (10.1, 10.7)),
        (f"{HEAD}\n30,10,10.1\n1000,10,10.2", 'residual_loss = "0 dB"', (10.1, 10.2)),
    ],
)
def test_substitution_uses_the_insertion_loss(load, table, more, expected_db):
    calibration = attenuator_table(load(table, more))
    assert [calibration.attenuation_db(10, mhz) for mhz in (30, 1000)] == pytest.approx(expected_db)


@pytest.mark.parametrize(
    ("table", "more", "cause"),
    [
        (RELATIVE, "", "lowest step, 0 dB, shows no loss"),
        (RELATIVE, 'residual_loss = "0 dB"', "shows no loss"),
        (RELATIVE.replace(",0,0", ",0,0.01"), "", "shows no loss"),
        (ABSOLUTE + "\n500,0,0\n500,10,10.05", "", "shows no loss"),
        (f"{HEAD}\n30,10,10.02\n1000,10,10.1", "", "lowest step, 10 dB, shows no loss"),
        (ABSOLUTE, 'residual_loss = "0.5 dB"', "would count twice"),
        (f"{HEAD},residual_db\n30,0,0,0.2\n1000,0,0", "", "line 3: residual_db is blank"),
        (f"{HEAD},residual_db\n30,0,0,0.2", 'residual_loss = "1 dB"', "a second residual loss"),
        (ABSOLUTE, 'columns = { attenuation = "Loss" }', "no table has that heading"),
        (ABSOLUTE, 'encoding = "klingon"', "attenuator.encoding: 'klingon' is no known"),
    ],
)
def test_a_table_that_may_hide_the_residual_loss_is_refused(load, table, more, cause):
    with pytest.raises(InputError, match=cause):
        load(table, more)


def test_a_relative_table_is_refused_when_substitution_is_chosen_later(load):
    bench = load(RELATIVE, reference="head-to-head").with_procedure(reference="substitution")
    with pytest.raises(InputError, match="shows no loss"):
        attenuator_table(bench).attenuation_db(10, 30)


def test_a_bench_file_names_the_tables_encoding_and_columns(load):
    table = ABSOLUTE.replace("attenuation_db", "減衰量 (dB)")
    bench = load(table, 'encoding = "cp932"\ncolumns.attenuation = "減衰量"', codec="cp932")
    assert attenuator_table(bench).attenuation_db(10, 1000) == 10.7


def test_a_driven_run_keeps_the_account_of_its_attenuator_table(cli):
    with simulation(settings={"procedure": {"reference": "substitution"}}) as served:
        run = calts_bench.validate(served.bench, Scripted(), "run", only_mhz=[200])
    (account,) = json.loads(Path("run/results.json").read_text(encoding="utf-8"))["files"]
    assert (point(run, 200)["status"], account["purpose"]) == ("pass", "attenuator's calibration")


def stored_with(name, change):
    """A run as the first release would have stored it, had its bench been changed so."""
    entries = read_record(FORMAT_1 / name).entries
    change(entries[0]["bench"])
    Path("run").mkdir()
    checksum, lines = 0, []
    for entry in entries:
        body = json.dumps(entry).encode()[:-1]
        checksum = zlib.crc32(body, checksum)
        lines.append(b'%b%b%08x"}\n' % (body, CHECK_KEY, checksum))
    Path("run/journal.jsonl").write_bytes(b"".join(lines))


def with_relative_table(bench):
    name = bench["attenuator"]["calibration"]
    table = json.loads(bench["attachments"][name])
    for step in table["steps"]:
        step["attenuation_db"] -= 0.2 + 0.3 * step["frequency_mhz"] / 1e3  # The simulated residual loss.
    bench["attachments"][name] = json.dumps(table)


def with_balun(files):
    def change(bench):
        bench["baluns"]["tx"]["file"] = list(files) if len(files) == 3 else next(iter(files))
        bench["attachments"] |= files

    return change


ONE_PATH = {path.name: path.read_text(encoding="utf-8") for path in sorted(INPUTS.glob("a1-one-path*"))}
ACTIVE = {"b.s3p": text(BAND_MHZ, 1.4 * balun().s)}


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("substitution", with_relative_table, "shows no loss"),
        ("typed", with_balun(ONE_PATH), "S12 and S22 were not measured"),
        ("typed", with_balun(ACTIVE), "not passive"),
    ],
    ids=["relative attenuator", "one-path balun", "active balun"],
)
def test_a_stored_run_with_such_data_opens_and_cannot_pass(cli, name, change, cause):
    stored_with(name, change)
    done = cli("evaluate", "run", "--json")
    assert (done.code, {one["status"] for one in done.json["points"]}) == (3, {"missing"})
    assert any(cause in note for one in done.json["points"] for note in one["notes"])
    assert cli("report", "run", "--json").json["states_compliance"] is False
