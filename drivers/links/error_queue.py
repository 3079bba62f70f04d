"""A SCPI instrument's error queue, and the faults that its entries stand for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.faults import PassingFault, overloaded, unlevelled, unlocked
from calts_bench.drivers.links.link import Link
from calts_bench.errors import InstrumentError

MAX_QUEUED_ERRORS = 120
_UNDEFINED_HEADER, _HARDWARE_MISSING = -113, -241
_FAULTS_BY_WORD = {"overload": overloaded, "unlevel": unlevelled, "unlock": unlocked}

FaultTable = Mapping[int, Callable[[], PassingFault]]


@dataclass(frozen=True)
class ErrorQueue:
    """`drain` and `check` are single attempts. With a blank `query` the queue is always empty."""

    link: Link
    family: str
    query: str
    faults_by_code: FaultTable = field(default_factory=dict)

    def drain(self, extra_s: float = 0.0) -> list[str]:
        errors: list[str] = []
        while self.query and len(errors) < MAX_QUEUED_ERRORS:
            if not (error := self.link.ask_parsed(self.query, replies.error, extra_s)):
                break
            errors.append(error)
        return errors

    def check(self, after: str, extra_s: float = 0.0) -> None:
        if errors := self.drain(extra_s):
            raise self.fault(errors, after)

    def pending(self) -> list[str]:
        errors: list[str] = []
        while self.query and (error := self.link.query(self.query, replies.error)):
            errors.append(error)
            if len(errors) >= MAX_QUEUED_ERRORS:
                raise InstrumentError(
                    self.link.name, f"its error queue never empties ({error})", "Switch it off and on again."
                )
        return errors

    def forget(self) -> None:
        """Errors from before our time are not ours, but they belong in the traffic log."""
        for error in self.pending():
            self.link.note(f"old error cleared: {error}")

    def fault(self, errors: list[str], after: str) -> PassingFault:
        for error in errors:
            if known := self.faults_by_code.get(replies.error_code(error)):
                return known()
            for word, known in _FAULTS_BY_WORD.items():
                if word in error.lower():
                    return known()
        text = "; ".join(list(dict.fromkeys(errors))[:3])
        return PassingFault(
            f"it reports {text} after {after}",
            f'Check that it offers this setting, and that the driver "{self.family}" fits it.',
        )


def is_not_offered(error: str) -> bool:
    """The entry says that the model, or its options, lack the command."""
    if replies.error_code(error) in (_UNDEFINED_HEADER, _HARDWARE_MISSING):
        return True
    return any(words in error.lower() for words in ("not available", "not installed", "not licensed"))
