"""Everything that a validation report is written from."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from calts_bench.jobs.validation.results.evaluation import is_typed
from calts_bench.jobs.validation.results.model import Results
from calts_bench.output.documents.instrument_list import Listed, instruments_of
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
    preview: bool = False  # It stays a draft, even if nothing is missing.
    issued_on: date | None = None  # Once the revision is known.

    @property
    def bench(self) -> Bench:
        return self.record.bench

    @property
    def typed(self) -> bool:
        return is_typed(self.record)

    @cached_property
    def details(self) -> Details:
        return details_of(self.record)

    @cached_property
    def instruments(self) -> list[Listed]:
        days = (self.began, self.completed) if self.began and self.completed else None
        return instruments_of(self.record, days, self.results.oldest_reading)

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
    def began(self) -> date | None:
        """The day of the oldest reading that counts."""
        if not self.typed:
            return datetime.fromisoformat(self.results.oldest_reading).date()
        return self.completed and min(self.details.measured_from or self.completed, self.completed)

    @property
    def first_time(self) -> str:
        """Of the oldest reading that counts. Typed ones are as old as the day declared for them."""
        return f"{self.began}T00:00:00.000Z" if self.typed and self.began else self.results.oldest_reading

    @property
    def last_time(self) -> str:
        declared = self.details.measured_on
        return min(self.results.completed, end_of(declared)) if declared else self.results.completed

    @property
    def issued(self) -> date:
        # West of Greenwich, today can be earlier than the UTC day of the last reading.
        return self.issued_on or self.details.issued or max(self.today, self.recorded)

    @property
    def really_passed(self) -> bool:
        """Of the measurements alone. Whether the site complies is for the findings to say."""
        return self.results.verdict == "pass" and not self.results.simulated

    @property
    def period_end(self) -> date | None:
        """As the owner declares it, whatever the verdict. None also without a day to count from."""
        return valid_until(self.details, self.began) if self.began else None


def end_of(day: date) -> str:
    return f"{day}T23:59:59.999Z"


def utc_text(time: str) -> str:
    return f"{datetime.fromisoformat(time):%Y-%m-%d %H:%M:%S}"
