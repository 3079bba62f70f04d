"""The rows of a table of NSA readings."""

from dataclasses import dataclass
from pathlib import Path

from calts_bench.readers.choices import Choices
from calts_bench.readers.geometry import Geometry
from calts_bench.readers.scan_tables import polarisation_of, read_nsa_levels, word_of
from calts_bench.readers.typed_tables import Typed
from calts_bench.settings.site_uses import POSITIONS

_POSITION_WORDS: dict[str, str] = {**{position: position for position in POSITIONS}, "center": "centre"}


@dataclass(frozen=True)
class SiteLoss:
    place: str
    frequency_mhz: float
    loss_db: float | None
    geometry: Geometry


def read_site_losses(path: Path, choices: Choices) -> Typed[SiteLoss]:
    table, rows = read_nsa_levels(path, choices), []
    for entry in table.entries:
        direct_dbm, site_dbm = entry.numbers.get("v_direct_dbuv"), entry.numbers.get("v_site_dbuv")
        loss_db = None if direct_dbm is None or site_dbm is None else direct_dbm - site_dbm
        position = word_of(entry, "position", _POSITION_WORDS)
        geometry = Geometry(None, polarisation_of(entry), entry.numbers.get("tx_height_m"), position)
        rows.append(SiteLoss(entry.place, entry.numbers["frequency_mhz"], loss_db, geometry))
    return Typed(rows, [table.account])
