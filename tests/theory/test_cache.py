import io

import pytest

from calts_bench.theory import cache, models, progress
from calts_bench.theory.geometry import Dipole

DIPOLE = Dipole(123, 0.004)


def solve_as_a_new_process(dipole=DIPOLE):
    """The length, and how many solutions it took."""
    cache.forget()
    activities = []
    with progress.reported_to(activities.append):
        return models.cut_length_m(dipole, "numerical"), len(activities)


def test_solutions_come_back_from_disk_unchanged():
    length_m, solutions = solve_as_a_new_process()
    assert solutions > 0
    assert solve_as_a_new_process() == (length_m, 0)
    assert solve_as_a_new_process(Dipole(123, 0.0041))[1] > 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-9],
        lambda data: b"\xff\x00" * 9,
        lambda data: data.replace(b"[[", b"[[1"),
    ],
    ids=["empty", "cut short", "binary", "a changed digit"],
)
def test_a_damaged_entry_is_solved_again_and_repaired(cache_folder, damage):
    first = solve_as_a_new_process()
    for path in cache_folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert solve_as_a_new_process() == first
    assert solve_as_a_new_process() == (first[0], 0)


def test_an_unwritable_cache_costs_only_time(cache_folder):
    cache_folder.parent.write_text("a file where the folder should be", encoding="utf-8")
    first = solve_as_a_new_process()
    assert solve_as_a_new_process() == first


def test_another_version_does_not_reuse_solutions(monkeypatch):
    first = solve_as_a_new_process()
    monkeypatch.setattr(cache, "_versions", lambda: "another")
    assert solve_as_a_new_process() == first


def test_fresh_neither_reads_nor_keeps():
    cache.forget()
    cache.remembered("stored", lambda: (1j,))
    with cache.fresh():
        assert cache.remembered("stored", lambda: (2j,)) == (2j,)
    assert cache.remembered("stored", lambda: (3j,)) == (1j,)


def test_an_overfull_cache_is_pruned_and_other_files_are_left(cache_folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_ENTRIES", 10)
    cache_folder.mkdir(parents=True)
    for name in ("notes.txt", *(f"{index}.solution" for index in range(11))):
        (cache_folder / name).touch()
    cache.remembered("one more", lambda: (1j,))
    assert len(list(cache_folder.glob("*.solution"))) == 6
    assert (cache_folder / "notes.txt").exists()


@pytest.mark.parametrize(("terminal", "lines"), [(True, 3), (False, 1)])
def test_progress_updates_on_a_terminal_and_is_sparse_in_a_log(monkeypatch, terminal, lines):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "QUIET_S", 0)
    monkeypatch.setattr(progress, "LOG_INTERVAL_S", 3600)
    with progress.shown_on_stderr():
        for _ in range(3):
            progress.report("30 MHz")
    assert stream.getvalue().count("30 MHz") == lines
    assert stream.getvalue().endswith("\r" if terminal else "\n")
