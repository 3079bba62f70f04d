"""The account of each file that a run was read from."""

import json

from calts_bench.readers.account import Account
from calts_bench.record.events.files import FileRead
from calts_bench.record.replay import Record
from calts_bench.settings.attenuator import ACCOUNT_SUFFIX
from calts_bench.settings.bench import Bench


def accounts_of(record: Record) -> list[Account]:
    accounts = [Account.from_json(event.account) for event in record.of(FileRead)]
    if record.header.kind == "validation" and record.bench.procedure.reference == "substitution":
        accounts += calibration_accounts(record.bench)
    return accounts


def calibration_accounts(bench: Bench) -> list[Account]:
    """Of the tables that a bench file names. Older runs have none."""
    texts = [text for name, text in bench.attachments.items() if name.endswith(ACCOUNT_SUFFIX)]
    return [Account.from_json(json.loads(text)) for text in texts]
