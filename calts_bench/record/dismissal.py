"""Whether a run was set aside as a mistake."""

from calts_bench.errors import InputError
from calts_bench.record.events.repeats import Dismissed
from calts_bench.record.replay import Record


def dismissal_of(record: Record) -> str:
    """The reason; blank for a run that counts."""
    return "".join(event.because for event in record.of(Dismissed)[-1:] if not event.undone)


def check_not_dismissed(record: Record) -> None:
    """New readings in it would be hidden, and a document would rest on a mistake."""
    if reason := dismissal_of(record):
        raise InputError(
            f"{record.folder}: this run was dismissed ({reason}). Use another, or take that back with: "
            f'calts-bench dismiss "{record.folder}" --undo'
        )
