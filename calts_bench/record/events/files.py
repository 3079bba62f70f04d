"""What a journal holds of each file that was read."""

from dataclasses import dataclass
from typing import Any

from calts_bench.readers.account import Account
from calts_bench.record.events.run import Event


@dataclass(frozen=True)
class FileRead(Event):
    TYPE = "file_read"
    account: dict[str, Any]

    @classmethod
    def of(cls, account: Account) -> "FileRead":
        return cls(account.to_json())
