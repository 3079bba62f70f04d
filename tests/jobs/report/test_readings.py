"""What a driven run's report shows of its journal."""

import pytest

from calts_bench import AutomaticOperator, validate
from calts_bench.jobs.validation.plots.site import attenuation_figure, scan_figure
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.output.documents.model import Picture, figure
from calts_bench.record.events.validation import (
    AttemptRejected,
    AttemptStarted,
    FrequencyMoved,
    Reading,
    ScanReading,
)
from calts_bench.record.journal import reopened_journal
from calts_bench.runner.simulation import simulated_bench
from tests.support.report_runs import bench_of, blocks_of, connected, document_of, gaps, recorded_run, rows_of
from tests.support.typed import evaluate


def attempt(journal, frequency_mhz, *levels):
    number = journal.write(AttemptStarted(100.0, frequency_mhz, frequency_mhz)).seq
    for stage, value_dbm in (("noise", -110.0), *levels):
        journal.write(Reading(number, stage, frequency_mhz, value_dbm, 4.0 if stage == "vs" else None))
    return number


def test_rejected_unstable_moved_and_repeated_readings_all_stay_in_the_report(tmp_path):
    run = recorded_run(tmp_path, connected(vna="1"))
    with reopened_journal(run) as journal:
        journal.write(AttemptRejected(attempt(journal, 100.0, ("vr1", -10.0)), "an ambient"))
        journal.write(FrequencyMoved(100.0, 100.5, 100.5, "a broadcast"))
        attempt(journal, 100.5, ("vr1", -10.0), ("vs", -33.0), ("vr2", -10.3))
        attempt(journal, 100.5, ("vr1", -10.0), ("vs", -12.5), ("vs", -33.1), ("vr2", -10.0))
    document = document_of(run)
    assert [row[5:] for row in rows_of(document, "Levels in dBm")] == [
        ["−10.00", "–", "–", "–", "rejected"],
        ["−10.00", "−33.00", "−10.30", "22.85", "unstable"],
        ["−10.00", "−33.10", "−10.00", "23.10", "used"],
    ]
    reasons = [row[3] for row in rows_of(document, "Attempts that do not count")]
    assert reasons == ["an ambient", "Vr1 and Vr2 differ by 0.30 dB"]
    assert [row[2:] for row in rows_of(document, "Readings taken again")] == [["Vs", "−33.10", "−12.50"]]
    assert rows_of(document, "Frequencies moved") == [["100", "100.5", "retuned", "a broadcast"]]
    assert ("d2", "") in gaps(document)


def test_the_files_read_and_the_offset_of_the_references_are_shown(cli, tmp_path):
    evaluate(cli, more=["--out", "typed"])
    assert "SHA-256 of readings.csv" in repr(blocks_of(document_of(tmp_path / "typed"), "1.3"))
    with simulated_bench() as simulation:
        results = validate(simulation.bench, AutomaticOperator(), tmp_path / "driven", only_mhz=[200]).results
    shown = f"{figure(results['reference_offset_ppm'], '+.2f')} ppm"
    assert shown in repr(blocks_of(document_of(tmp_path / "driven"), "d2"))


def test_droop_and_the_model_of_each_point_are_stated(tmp_path):
    bench = bench_of(antennas={"measured": [{"frequency": "30 MHz", "tx_droop": "16 cm"}]})
    document = document_of(recorded_run(tmp_path, bench=bench))
    assert "The droop declared at 30 MHz" in repr(blocks_of(document, "f1"))
    assert [row[-1] for row in rows_of(document, "Theoretical site")] == ["numerical"] + ["analytic"] * 23
    assert ["Site attenuation from the numerical model (C.20)", "Derived"] in rows_of(document, "Standing")
    assert rows_of(document, "Measured on the dipoles") == [["30", "–", "–", "160.0", "–"]]


def test_a_substitution_run_shows_its_baluns_attenuator_checklist_and_scan(tmp_path, pictures):
    settings = {"procedure": {"reference": "substitution", "scan": "frequency"}}
    with simulated_bench("lossy-baluns", settings=settings) as simulation:
        record = validate(simulation.bench, AutomaticOperator(), tmp_path, only_mhz=[600]).record
    document, results = document_of(tmp_path), evaluate_record(record)
    assert sum(isinstance(block, Picture) for block in blocks_of(document, "c2")) == 2
    assert len(rows_of(document, "Receive balun")) == 24
    assert ("c2", "balun_evidence") not in gaps(document)
    assert "Step attenuator" in [row[0] for row in rows_of(document, "Instruments")]
    assert ["The attenuator's calibration is valid.", "simulated"] in rows_of(document, "Checklist")
    (steps,) = rows_of(document, "Substitution")
    assert len(steps[2].split(";")) == sum(reading.stage == "ai1" for reading in record.of(Reading))

    taken_dbm = [each.values_dbm[0] for each in record.of(ScanReading) if each.phase != "background"]
    listed = [cell for row in rows_of(document, "Frequency scan at 600") for cell in row[1::2] if cell]
    assert sorted(float(cell.replace("−", "-")) for cell in listed) == pytest.approx(
        sorted(taken_dbm), abs=0.006
    )

    scan = results.scans[1]
    lines = {line.get_label(): line for line in scan_figure(record, scan, True).axes[0].lines}
    assert sorted(lines["Readings"].get_ydata()) == sorted(taken_dbm)
    assert lines["Measured null"].get_xdata()[0] == scan.measured
    assert lines["Theoretical null"].get_xdata()[0] == scan.theory
    theory, measured = attenuation_figure(results).axes[0].lines
    assert list(theory.get_ydata()) == [point.theory_db for point in results.points]
    assert list(measured.get_xdata()) == [600]
