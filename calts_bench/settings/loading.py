"""Loads a bench file together with the files that it names."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.readers.choices import Choices
from calts_bench.readers.text import beside, read_text
from calts_bench.settings.antennas import SIDES
from calts_bench.settings.attenuator import ACCOUNT_SUFFIX, AttenuatorTable
from calts_bench.settings.bench import BENCH_FORMAT, Bench
from calts_bench.settings.toml_file import check_format, parse_toml, read_settings_text, read_toml, validated

MAX_BALUN_FILE_BYTES = 20_000_000
MAX_CHAIN_JOURNAL_BYTES = 5_000_000
_JOURNAL_NAME = "journal.jsonl"


def load_bench(path: Path | str, *, encoding: str = "") -> Bench:
    """Read and check a bench file. Files that it names are found beside it."""
    path = Path(path)
    return bench_from_tables(read_toml(path, Choices.of((), encoding).encoding), str(path), path.parent)


def load_bench_for_baluns(path: Path) -> Bench:
    """For measuring baluns or the chain: the files and the run that the bench names may not exist yet."""
    tables = read_toml(path)
    tables.pop("baluns", None)
    tables.pop("chain", None)
    if isinstance(tables.get("procedure"), dict):
        tables["procedure"].pop("reference", None)
    return bench_from_tables(tables, str(path), path.parent)


def bench_from_tables(tables: Mapping[str, Any], source: str, folder: Path) -> Bench:
    check_format(tables.get("format", BENCH_FORMAT), BENCH_FORMAT, source)
    if "attachments" in tables:
        raise InputError(f"{source}: attachments: unknown key; remove it.")
    bench = validated(Bench, tables, source)
    try:
        return bench.model_copy(update={"attachments": _attachments(bench, folder)})
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _attachments(bench: Bench, folder: Path) -> dict[str, str]:
    attachments = {
        table.profile: _profile_text(beside(folder, table.profile))
        for table in bench.instruments.values()
        if table.profile
    }
    for side in SIDES:
        for name in bench.baluns.of(side).files:
            attachments[name] = read_text(beside(folder, name), MAX_BALUN_FILE_BYTES)
    if bench.attenuator and bench.attenuator.calibration:
        attachments |= _calibration(bench.attenuator, folder, bench.procedure.reference == "substitution")
    if name := bench.chain.run:
        attachments[name] = _chain_journal(beside(folder, name))
    return attachments


def _calibration(attenuator: AttenuatorTable, folder: Path, for_substitution: bool) -> dict[str, str]:
    from calts_bench.readers.attenuator_table import read_calibration

    name = attenuator.calibration
    choices = Choices(tuple(attenuator.columns.items()), attenuator.encoding, "attenuator")
    table, account = read_calibration(beside(folder, name), choices, attenuator.residual_loss_db)
    if for_substitution and (cause := table.as_insertion_loss().unfit):
        raise InputError(cause)
    return {
        name: json.dumps(table.to_json()),
        name + ACCOUNT_SUFFIX: json.dumps(replace(account, file=name).to_json()),
    }


def _profile_text(path: Path) -> str:
    text = read_settings_text(path)
    parse_toml(text, path)  # The driver would only repeat the parser's words.
    return text


def _chain_journal(cited: Path) -> str:
    journal = cited if cited.name == _JOURNAL_NAME else cited / _JOURNAL_NAME
    if not journal.is_file():
        raise InputError(
            f"chain.run: there is no run in {cited}. Give the folder that measure-chain made, "
            "or remove the key."
        )
    return read_text(journal, MAX_CHAIN_JOURNAL_BYTES)
