import os

import pytest

from calts_bench import InputError
from calts_bench.record.events.run import Remark, RunStarted
from calts_bench.record.journal import new_journal, reopened_journal
from calts_bench.record.replay import read_record


@pytest.fixture
def path(tmp_path):
    with new_journal(tmp_path, RunStarted("validation", "0", {})) as journal:
        for text in ("one", "둘\n", "three"):
            journal.write(Remark(text))
    return tmp_path / "journal.jsonl"


def texts(path):
    return [remark.text for remark in read_record(path.parent).of(Remark)]


def test_a_journal_torn_at_any_byte_of_its_last_line_goes_on(path):
    whole = path.read_bytes()
    last_line = whole.rindex(b"\n", 0, -1) + 1
    for size in range(last_line, len(whole) + 1):
        path.write_bytes(whole[:size])
        with reopened_journal(path.parent) as journal:
            journal.write(Remark("four"))
        assert texts(path) == ["one", "둘\n", *["three"] * (size >= len(whole) - 1), "four"]
        assert path.read_bytes().startswith(whole[:size])


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: [lines[0], lines[1].replace(b"one", b"uno"), *lines[2:]],
        lambda lines: [*lines[:3], lines[3].replace(b"three", b"tres")],
        lambda lines: [lines[0], *lines[2:]],
        lambda lines: [lines[0], lines[1][:20] + b"\n", *lines[2:]],
        lambda lines: [*lines, lines[-1]],
        lambda lines: [*lines[:3], lines[3].replace(b'"three"', b'"three')],
    ],
    ids=["edited", "last edited", "lost", "mangled", "doubled", "last mangled"],
)
def test_a_changed_journal_is_refused_with_its_line(path, damage):
    path.write_bytes(b"".join(damage(path.read_bytes().splitlines(keepends=True))))
    with pytest.raises(InputError, match=r"journal\.jsonl, line \d"):
        read_record(path.parent)


def test_windows_line_endings_and_a_byte_order_mark_change_nothing(path):
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert texts(path) == ["one", "둘\n", "three"]


def test_a_newer_format_is_refused(tmp_path):
    with (
        new_journal(tmp_path, RunStarted("validation", "9", {}, format=2)),
        pytest.raises(InputError, match="newer"),
    ):
        read_record(tmp_path)


def test_an_event_is_synced_before_write_returns(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(texts(path)[-1]))
    with reopened_journal(path.parent) as journal:
        journal.write(Remark("four"))
        assert synced == ["four"]


def test_runs_started_in_the_same_second_get_their_own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header = RunStarted("validation", "0", {})
    with new_journal(None, header) as first, new_journal(None, header) as second:
        assert first.folder != second.folder
