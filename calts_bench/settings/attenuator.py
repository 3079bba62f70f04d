"""The attenuator table of a bench file."""

from typing import Annotated

from pydantic import AfterValidator, Field

from calts_bench.readers.text import checked_encoding
from calts_bench.settings.fields import Decibels, Text, key
from calts_bench.settings.instruments import InstrumentTable

# Among a bench's attachments, the account of a table that was read has the table's name and this.
ACCOUNT_SUFFIX = ", as read"


class AttenuatorTable(InstrumentTable):
    calibration: Text = ""
    uncertainty_db: Decibels | None = key("uncertainty", None, 0.001, 1)
    residual_loss_db: Decibels | None = key("residual_loss", None, 0, 10)
    columns: dict[str, Text] = Field(default_factory=dict, max_length=10)
    encoding: Annotated[Text, AfterValidator(checked_encoding)] = ""
