"""Whether the user's own sweep and calibration give a network's bare S-parameters."""

from collections.abc import Sequence

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.vnas.channel import CORRECTION, Channel
from calts_bench.errors import InstrumentError

_FREQUENCY_SWEEPS = ("LIN", "LOG", "SEGM")


def parameters_of(ports: Sequence[int]) -> list[str]:
    """Row by row."""
    return [f"S{out_port}{in_port}" for out_port in ports for in_port in ports]


def check_channel(channel: Channel) -> None:
    link = channel.session.link
    channel.show("S21")  # A PNA takes CALC commands only for a selected trace.
    if not (kind := channel.sweep_type()).startswith(_FREQUENCY_SWEEPS):
        raise InstrumentError(
            link.name, f"channel 1 does not sweep in frequency ({kind})", "Recall the calibrated sweep."
        )
    if not link.query(f"{CORRECTION}?", replies.switch):
        raise InstrumentError(
            link.name,
            "its error correction is off, so it would measure its own cables too",
            "Calibrate it at the cable ends, or recall a calibration, switch correction on and start again.",
        )
    for name, off in channel.dialect.extras.items():
        if channel.sweep_saved.differs(off):
            raise InstrumentError(
                link.name,
                f"{name} is on, which would become part of the result",
                "Switch that off on channel 1, calibrate at the cable ends, and start again.",
            )


def check_parameter(channel: Channel, parameter: str, ports: Sequence[int]) -> str | None:
    """What corrects it, if the instrument can tell.

    One full calibration must cover all the ports: otherwise the mismatch of the others stays in.
    """
    correction = channel.show(parameter).correction()
    if correction and not correction.full_ports >= set(ports):
        listed = ", ".join(map(str, ports))
        by_pairs = " Or, with ports 1 and 2 calibrated, use --two-port." if len(ports) > 2 else ""
        raise InstrumentError(
            channel.session.link.name,
            f"{parameter} is not corrected by a full calibration of ports {listed} "
            f"(it has: {correction.described})",
            f"Make one full calibration of ports {listed} on channel 1, and start again.{by_pairs}",
        )
    return correction.described if correction else None
