"""A result that looks like a slip counts only once it is measured again, or accepted with a reason."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from calts_bench.output.documents.issuing import Request
from calts_bench.record.events.doubts import DoubtsRecorded
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record

REMEDY = "Measure again. If the results are right, accept them with: calts-bench report DIR --because REASON"
_SAME_DB = 0.1


@dataclass(frozen=True)
class Doubt:
    """The first four fields tell it from any other, so `code` and `subject` are never reworded."""

    code: str
    subject: str  # Such as "antenna 2".
    frequencies_mhz: tuple[float, ...]
    values_db: tuple[float, ...]  # What was found at each.
    finding: str
    likely_slip: str
    accepted: str = ""  # The laboratory's reason.

    @property
    def text(self) -> str:
        return f"{self.finding} {self.comment}"

    @property
    def comment(self) -> str:
        return f'Accepted by the laboratory: "{self.accepted}"' if self.accepted else self.likely_slip

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"frequencies_mhz": [*self.frequencies_mhz], "values_db": [*self.values_db]}

    def is_part_of(self, stored: Mapping[str, Any]) -> bool:
        then_db = dict(zip(stored["frequencies_mhz"], stored["values_db"], strict=True))
        return (self.code, self.subject) == (stored["code"], stored["subject"]) and all(
            mhz in then_db and abs(value_db - then_db[mhz]) < _SAME_DB
            for mhz, value_db in zip(self.frequencies_mhz, self.values_db, strict=True)
        )


def answered(record: Record, doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    """Each with the reason for which it was accepted, if it was."""
    return tuple(
        replace(doubt, accepted=next((one.because for one in _naming(record, doubt) if one.because), ""))
        for doubt in doubts
    )


def unanswered(doubts: Iterable[Doubt]) -> list[Doubt]:
    return [doubt for doubt in doubts if not doubt.accepted]


def doubt_lines(doubts: Sequence[Doubt]) -> list[str]:
    """One slip often raises several. Their findings then stand together, and it is named once."""
    return [
        "\n".join([*(doubt.finding for doubt in doubts if doubt.comment == comment), comment])
        for comment in dict.fromkeys(doubt.comment for doubt in doubts)
    ]


def record_doubts(journal: Journal, doubts: Sequence[Doubt], request: Request) -> None:
    """Call before a document is composed, and evaluate the run again afterwards.

    `--because` also explains a revision, so it accepts only doubts that an earlier draft has named.
    """
    named = [doubt for doubt in unanswered(doubts) if _naming(journal.record, doubt)]
    if named and request.because and (request.held_back or not request.draft):
        journal.write(DoubtsRecorded(_stored(named), request.because))
    if new := [doubt for doubt in unanswered(doubts) if doubt not in named]:
        journal.write(DoubtsRecorded(_stored(new)))


def _naming(record: Record, doubt: Doubt) -> list[DoubtsRecorded]:
    return [event for event in record.of(DoubtsRecorded) if any(map(doubt.is_part_of, event.doubts))]


def _stored(doubts: Iterable[Doubt]) -> list[dict[str, Any]]:
    keys = ("code", "subject", "frequencies_mhz", "values_db")
    return [{key: document[key] for key in keys} for document in map(Doubt.to_json, doubts)]
