"""Our trace on an instrument that knows its traces by name."""

from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.vnas.dialect import RECEIVER_B
from calts_bench.drivers.vnas.saved_state import SavedState

OWN_TRACE = "CALTS"


class NamedTrace:
    """A family fills in the words."""

    select = f"CALC1:PAR:SEL '{OWN_TRACE}'"
    catalogue: str
    create: str
    modify: str
    receiver_b: str

    def __init__(self, session: Session, saved: SavedState) -> None:
        self._session = session
        users_choice = session.link.retrying(self._selected)
        if users_choice and users_choice.upper() != OWN_TRACE:
            quoted = users_choice.replace("'", "''")
            saved.owe("selection", partial(session.run, f"CALC1:PAR:SEL '{quoted}'"))
        saved.owe("trace", partial(self._ensure, False, f"CALC1:PAR:DEL '{OWN_TRACE}'"))

    def add(self) -> None:
        self._ensure(True, f"{self.create} '{OWN_TRACE}','S21'")

    def define(self, parameter: str) -> None:
        name = self.receiver_b if parameter == RECEIVER_B else parameter
        self._session.run(self.select, f"{self.modify}'{name}'", "CALC1:FORM MLOG")

    def _selected(self) -> str:
        name = self._session.link.ask_parsed("CALC1:PAR:SEL?", replies.unquoted)
        if name and name.upper() not in self._listed():
            raise self._session.link.garbled("CALC1:PAR:SEL?", name)
        return name

    def _listed(self) -> list[str]:
        """Names and parameters alike, since a parameter may itself hold a comma."""
        return self._session.link.ask_parsed(self.catalogue, replies.unquoted).upper().split(",")

    def _ensure(self, present: bool, command: str) -> None:
        """A killed run leaves the trace behind, and neither command may be sent twice."""
        session = self._session

        def attempt() -> None:
            if (OWN_TRACE in self._listed()) != present:
                session.write(command)
                session.errors.check(command)
                if (OWN_TRACE in self._listed()) != present:
                    raise session.link.garbled(self.catalogue, "its list of traces did not change")

        session.link.retrying(attempt)
