"""Which of several goes at one point or scan counts."""

from collections.abc import Sequence

from calts_bench.record.events import FrequencyMoved, RedoRequested
from calts_bench.record.replay import Record


def redo_seq(record: Record, nominal_mhz: float) -> int:
    """Where in the journal the frequency was last asked for again; 0 if never."""
    return max(
        (redo.seq for redo in record.of(RedoRequested) if nominal_mhz in redo.frequencies_mhz), default=0
    )


def latest_move(record: Record, nominal_mhz: float) -> FrequencyMoved | None:
    return next(
        (move for move in reversed(record.of(FrequencyMoved)) if move.nominal_mhz == nominal_mhz), None
    )


def standing(goes: Sequence[tuple[int, str]], doubted_before: int) -> int | None:
    """The index of the go that counts, from each one's journal number and status.

    The newest judged one does. Once doubted, a pass lapses at once, but a fail stands until it is replaced:
    starting a redo and walking away must gain nothing.
    """
    judged = [index for index, (_, status) in enumerate(goes) if status in ("pass", "fail")]
    if not judged:
        return None
    number, status = goes[judged[-1]]
    return judged[-1] if status == "fail" or number > doubted_before else None
