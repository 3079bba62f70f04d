"""Everything that a validation report is written from."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from calts_bench.jobs.validation.results.evaluation import is_typed
from calts_bench.jobs.validation.results.model import Results
from calts_bench.record.details import completed_on, details_of, valid_until
from calts_bench.record.replay import Record
from calts_bench.settings.bench import Bench
from calts_bench.settings.details import Details

STANDARD = "CISPR 16-1-5:2003"


@dataclass(frozen=True)
class Subject:
    record: Record
    results: Results
    journal_sha256: str
    today: date

    @property
    def bench(self) -> Bench:
        return self.record.bench

    @property
    def typed(self) -> bool:
        return is_typed(self.record)

    @cached_property
    def details(self) -> Details:
        return details_of(self.record)

    @property
    def recorded(self) -> date:
        """The day of the last reading, or the day on which the readings were typed in."""
        return datetime.fromisoformat(self.results.completed).date()

    @property
    def completed(self) -> date | None:
        if self.typed and not self.details.measured_on:
            return None
        return completed_on(self.details, self.recorded)

    @property
    def issued(self) -> date:
        # West of Greenwich, today can be earlier than the UTC day of the last reading.
        return self.details.issued or max(self.today, self.recorded)

    @property
    def may_comply(self) -> bool:
        return self.results.verdict == "pass" and not self.results.simulated

    @property
    def valid_until(self) -> date | None:
        """None also where there is nothing to be valid, or no day to count from."""
        return valid_until(self.details, self.completed) if self.may_comply and self.completed else None


def utc_text(time: str) -> str:
    return f"{datetime.fromisoformat(time):%Y-%m-%d %H:%M:%S}"
