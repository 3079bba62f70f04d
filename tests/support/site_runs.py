"""Chain checks and surveys for a site's history, as if real instruments had made them."""

import copy
from functools import cache
from pathlib import Path

from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.record.events.run import RunStarted
from calts_bench.record.replay import read_record
from calts_bench.simulators.site import Obstacle, Site, SiteOptions
from tests.support import staging
from tests.support.direct import swept

CHAIN_SAMPLE = Path(__file__).parents[1] / "samples" / "chain-1"
CHAIN_UNITS = [
    {"role": role, "model": "M", "serial_number": serial, "calibration_due": staging.FAR_OFF}
    for role, serial in (("generator", "CALTS-SIM-G1"), ("receiver", "CALTS-SIM-R1"))
]


def chain_check(folder, day, *, slope=0.0, simulated=False, stop_at=None, watched_s=300, hour="08:00"):
    """The stored sample, with a receiver that reads `slope` dB low for each dB."""
    record = read_record(CHAIN_SAMPLE)
    entries = copy.deepcopy(record.entries) if simulated else staging.as_real(record)
    for entry in entries:
        if entry.get("stage") == "attenuator":
            entry["values_dbm"] = [dbm - slope * entry["setting_db"] for dbm in entry["values_dbm"]]
    stages = [entry.get("stage") for entry in entries]
    if stop_at:
        entries = entries[: stages.index(stop_at)]
    # Entries are stored a second apart.
    middle = stages.index("attenuator")
    entries[middle:middle] = [{"seq": 0, "type": "remark", "text": "waiting"}] * watched_s
    return staging.store(entries, folder, f"{day} {hour}", with_results=False)


@cache
def _survey_entries(band, obstacle):
    site = Site(options=SiteOptions(obstacle=Obstacle(700, 1, 7) if obstacle else None))
    header = RunStarted("survey", "test", staging.bench_of().to_stored())
    return staging.record_of(header, *staging.sweep_events(swept(site, SURVEY_BANDS[band]), 1)).entries


def surveyed(folder, day, *, band, obstacle=False):
    """One band. The obstacle resonates in the last."""
    return staging.store(_survey_entries(band, obstacle), folder, day)
