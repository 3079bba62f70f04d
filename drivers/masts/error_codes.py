"""The error codes that Innco and maturo controllers share."""

from calts_bench.drivers.links.link import PassingFault
from calts_bench.drivers.masts.controller import CHECK_SETUP

NOT_UNDERSTOOD = "E - S (command not understood)"
OUT_OF_RANGE = "E - V (value out of range)"
_ERRORS = {
    "E-S": NOT_UNDERSTOOD,
    "E-V": OUT_OF_RANGE,
    "E-D": "E - D (device absent or not moving)",
    "E-P": "E - P (mains power was lost)",
}


class RefusalFault(PassingFault):
    """An error code in place of the reply."""

    def __init__(self, command: str, error: str) -> None:
        super().__init__(f"it answers {command} with {error}", CHECK_SETUP)


def error_in(reply: str) -> str:
    """Codes come with and without blanks."""
    return _ERRORS.get(reply.replace(" ", ""), "")
