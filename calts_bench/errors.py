"""Every failure a user can meet, each with its exit code. Messages name the cause and the remedy."""

VERDICT_EXIT_CODES = {"pass": 0, "fail": 1, "incomplete": 3}


class CaltsError(Exception):
    """Base of all expected failures."""

    exit_code = 2


class InputError(CaltsError):
    """A file, setting or option is wrong."""


class Interrupted(CaltsError):
    """The operator or a signal ended the work early."""

    exit_code = 3


class InstrumentError(CaltsError):
    """A lasting instrument fault."""

    exit_code = 4

    def __init__(self, instrument: str, problem: str, remedy: str) -> None:
        super().__init__(instrument, problem, remedy)
        self.instrument = instrument
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.instrument}: {self.problem.rstrip('.')}. {self.remedy}"


class StorageError(CaltsError):
    """The run folder cannot be written, so readings could not be kept."""

    exit_code = 4
