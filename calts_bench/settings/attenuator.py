"""The attenuator table of a bench file."""

from calts_bench.settings.fields import Decibels, Text, key
from calts_bench.settings.instruments import InstrumentTable


class AttenuatorTable(InstrumentTable):
    calibration: Text = ""
    uncertainty_db: Decibels | None = key("uncertainty", None, 0.001, 1)
