"""What a driver's file declares, and what all SCPI drivers have in common."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from calts_bench.drivers.links.error_queue import FaultTable
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.roles import Identity

T = TypeVar("T")
D = TypeVar("D")
T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class PoorLink:
    addresses: str  # A regular expression.
    advice: str


@dataclass(frozen=True)
class Family(Generic[T_co]):
    name: str
    models: str  # A regular expression for the start of the *IDN? reply, as `plain` gives it.
    driver: Callable[[Session], T_co]
    error_query: str = "SYST:ERR?"
    faults_by_code: FaultTable = field(default_factory=dict)
    poor_link: PoorLink | None = None
    detector: str = ""  # A receiver's, as a report names it.


def plain(identity: str) -> str:
    """In capitals, without blanks at its commas or "R&S" before the model."""
    return re.sub(r"(^|,)R&S *(?=[A-Z])", r"\1", re.sub(r"\s*,\s*", ",", identity.strip().upper()))


def by_model(
    driver: Callable[[Session, D], T], usual: D, variants: Mapping[str, D]
) -> Callable[[Session], T]:
    """For a family whose models differ. A key of `variants` is a regular expression for a model's start."""

    def opened(session: Session) -> T:
        model = plain(session.identity.model)
        return driver(session, next((variants[key] for key in variants if re.match(key, model)), usual))

    return opened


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
