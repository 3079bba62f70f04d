"""One sweep of a VNA, fetched as a binary block."""

import numpy as np
from numpy.typing import NDArray

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.faults import PassingFault
from calts_bench.drivers.links.scpi import joined
from calts_bench.drivers.links.scpi_settings import FREQUENCY_TOLERANCE_HZ
from calts_bench.drivers.vnas.channel import Channel
from calts_bench.drivers.vnas.dialect import RECEIVER_B
from calts_bench.drivers.vnas.source import CwSource

# A corrected sweep drives up to four ports in turn.
SWEEPS_PER_TRIGGER = 5
# A block that lacks one byte takes its line feed for the last exponent, which gives about 1e-259.
_SMALLEST_VALUE = 1e-200


def fetch_axis_hz(
    channel: Channel, parameter: str, wanted_hz: NDArray[np.float64] | None = None
) -> NDArray[np.float64]:
    def attempt() -> NDArray[np.float64]:
        found_hz = _ask_floats(channel, parameter, channel.dialect.axis)
        # This also proves the byte order, on which the R&S documents disagree.
        if wanted_hz is not None and not (
            found_hz.shape == wanted_hz.shape
            and np.allclose(found_hz, wanted_hz, rtol=0, atol=FREQUENCY_TOLERANCE_HZ)
        ):
            raise PassingFault(
                "its frequency axis is not the sweep that was set", "Switch off any frequency offset mode."
            )
        return found_hz

    return channel.session.link.retrying(attempt)


def sweep_once(channel: Channel, source: CwSource, parameter: str, points: int) -> NDArray[np.float64]:
    """Pairs of real and imaginary parts; for RECEIVER_B, levels in dBm."""
    session, dialect, rf_on = channel.session, channel.dialect, source.switched_on
    query = dialect.formatted_data if parameter == RECEIVER_B else dialect.complex_data
    in_pairs = parameter != RECEIVER_B or dialect.formatted_in_pairs
    extra_s = SWEEPS_PER_TRIGGER * channel.sweep_time_s()

    def attempt() -> NDArray[np.float64]:
        trace = channel.show(parameter)

        def check(held: str, *status: str) -> None:
            source.judge_status(*status, rf_on=rf_on)
            channel.require_shown(trace, held, parameter)

        session.ask_together((trace.select, *dialect.trigger, "*OPC?"), replies.complete, extra_s)
        values = _ask_floats(channel, parameter, query)
        session.ask_together((trace.parameter_query, *source.status_queries), check)
        if len(values) != (2 * points if in_pairs else points):
            raise session.link.garbled(query, f"a block of {len(values)} numbers")
        return values

    values = session.link.retrying(attempt)
    return values[::2] if parameter == RECEIVER_B and in_pairs else values


def _ask_floats(channel: Channel, parameter: str, query: str) -> NDArray[np.float64]:
    link, dialect = channel.session.link, channel.dialect
    trace = channel.show(parameter)
    channel.session.write(f"{dialect.format} {dialect.float64_format}")
    block = link.ask_block(joined(trace.select, query))
    whole_bytes = len(block) // 8 * 8
    if block[whole_bytes:] not in (b"", b"\n", b"\r\n"):  # Some count the line end in the block's length.
        raise link.garbled(query, f"a block of {len(block)} bytes")
    values = np.frombuffer(block[:whole_bytes], "<f8").astype(np.float64)
    sizes = np.abs(values)
    plausible = (sizes == 0) | ((sizes > _SMALLEST_VALUE) & (sizes < replies.LARGEST_VALUE))
    if not plausible.all():
        raise replies.invalid_value(values[~plausible][0])
    return values
