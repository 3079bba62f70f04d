"""The account of each file that a run was read from."""

from dataclasses import dataclass
from typing import Any

from calts_bench.readers.account import Account
from calts_bench.record.events import Event
from calts_bench.record.replay import Record


@dataclass(frozen=True)
class FileRead(Event):
    TYPE = "file_read"
    account: dict[str, Any]

    @classmethod
    def of(cls, account: Account) -> "FileRead":
        return cls(account.to_json())


def accounts_of(record: Record) -> list[Account]:
    return [Account.from_json(event.account) for event in record.of(FileRead)]
