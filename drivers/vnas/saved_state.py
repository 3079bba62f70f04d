"""A VNA user's settings: whatever is changed is noted first, and can be put back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import same_choice
from calts_bench.errors import InstrumentError


@dataclass(frozen=True)
class Wanted:
    header: str
    value: str
    optional: bool = False  # Not every model has it.
    overwrites: tuple[str, ...] = ()  # Other settings that are lost by changing it.


class SavedState:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._owed: dict[str, Callable[[], object]] = {}

    @property
    def is_open(self) -> bool:
        return bool(self._owed)

    def owe(self, key: str, put_back: Callable[[], object]) -> None:
        """Only the first call for a key counts: that is the user's own value."""
        self._owed.setdefault(key, put_back)

    def note(self, *headers: str) -> None:
        for header in headers:
            if header not in self._owed:
                self.owe(header, partial(self._put_back, header, self._word(header)))

    def differs(self, wanted: Wanted) -> bool:
        """Only asks. A setting that the model lacks does not differ."""
        ask = self._session.query_if_offered if wanted.optional else self._session.link.query
        found = ask(f"{wanted.header}?", replies.word)
        return found is not None and not same_choice(wanted.value, found)

    def change(self, *settings: Wanted) -> bool:
        """False if all were as wanted already."""
        changed = False
        for wanted in settings:
            if self.differs(wanted):
                self.note(*wanted.overwrites, wanted.header)
                self._session.choose(wanted.header, wanted.value)
                changed = True
        return changed

    def give_back(self) -> None:
        """The last change is undone first."""
        for key in reversed(list(self._owed)):
            self._owed[key]()
            del self._owed[key]

    def give_back_what_it_takes(self) -> None:
        """One refused step does not stop the others; a lost link does."""
        while self._owed:
            _, put_back = self._owed.popitem()
            try:
                put_back()
            except InstrumentError as fault:
                if not self._session.link.in_step:
                    raise
                self._session.link.note(f"a setting could not be put back: {fault.problem}")

    def _put_back(self, header: str, value: str) -> None:
        if self._word(header) != value:
            self._session.choose(header, value)

    def _word(self, header: str) -> str:
        return self._session.link.query(f"{header}?", replies.word)
