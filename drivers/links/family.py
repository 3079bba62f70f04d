"""What a driver's file declares, and what all SCPI drivers have in common."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from calts_bench.drivers.links.error_queue import FaultTable
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.roles import Identity

T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class PoorLink:
    addresses: str  # A regular expression.
    advice: str


@dataclass(frozen=True)
class Family(Generic[T_co]):
    name: str
    models: str  # A regular expression for the start of the *IDN? reply, in capitals.
    driver: Callable[[Session], T_co]
    error_query: str = "SYST:ERR?"
    faults_by_code: FaultTable = field(default_factory=dict)
    poor_link: PoorLink | None = None


class Driver:
    def __init__(self, session: Session) -> None:
        self._session = session

    @property
    def identity(self) -> Identity:
        return self._session.identity

    @property
    def cautions(self) -> list[str]:
        return list(self._session.cautions)

    def pending_errors(self) -> list[str]:
        return self._session.errors.pending()

    def close(self) -> None:
        self._session.link.close()
