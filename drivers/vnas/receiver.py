"""Port 2 of a VNA as a CW receiver."""

import math

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Driver
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.roles import ReceiverRange
from calts_bench.drivers.vnas.channel import FEWEST_POINTS, Channel
from calts_bench.drivers.vnas.dialect import RECEIVER_B
from calts_bench.drivers.vnas.source import POWER, CwSource
from calts_bench.drivers.vnas.sweeps import SWEEPS_PER_TRIGGER
from calts_bench.errors import InputError, InstrumentError

_MOST_POINTS = 201


class CwReceiver(Driver):
    """Closing it closes the instrument."""

    def __init__(self, channel: Channel, source: CwSource) -> None:
        super().__init__(channel.session)
        self._channel = channel
        self._source = source
        self._range: ReceiverRange | None = None

    @property
    def unfit(self) -> str:
        if self._channel.dialect.reads_receivers:
            return ""
        return (
            f"The {self.identity.model} measures S-parameters only, so it cannot read noise and ambients "
            "with RF off. It serves for measure-balun, but not for measuring a site."
        )

    def require_fit(self) -> None:
        if self.unfit:
            remedy = "Use another VNA, or a generator and a receiver."
            raise InstrumentError(self._session.link.name, self.unfit, remedy)

    def prepare(self, wanted: ReceiverRange) -> ReceiverRange:
        self.require_fit()
        self._session.errors.forget()
        self._channel.bandwidth_hz = wanted.bandwidth_hz
        self._channel.borrow_sweep()
        # A point takes one over the bandwidth, so enough of them fill the measuring time.
        points = round(self.range().bandwidth_hz * (wanted.measuring_time_s or 0.0))
        self._channel.cw_points = min(max(points, FEWEST_POINTS), _MOST_POINTS)
        return self.range()

    def range(self) -> ReceiverRange:
        bandwidth_hz = self._session.get(setting(self._channel.dialect.bandwidth))
        time_s = self._channel.cw_points / bandwidth_hz if bandwidth_hz > 0 else None
        self._range = ReceiverRange(bandwidth_hz, time_s)
        return self._range

    def tune_mhz(self, frequency_mhz: float) -> float:
        return self._channel.tune_mhz(frequency_mhz)

    def read_dbm(self) -> float:
        channel = self._channel
        if not channel.in_cw:
            if channel.cw_mhz is None:
                raise InputError(f"{self._session.link.name}: tune it before taking a reading.")
            channel.tune_mhz(channel.cw_mhz)
        time_s = (self._range or self.range()).measuring_time_s or 0.0
        return self._session.link.retrying(lambda: self._read_once_dbm(SWEEPS_PER_TRIGGER * time_s))

    def rehearse(self) -> None:
        with self._session.one_by_one():
            self.read_dbm()
        self.read_dbm()

    def close(self) -> None:
        self._source.close()

    def _read_once_dbm(self, extra_s: float) -> float:
        channel, dialect, rf_on = self._channel, self._channel.dialect, self._source.switched_on
        parameter = "S21" if rf_on else RECEIVER_B
        trace = channel.show(parameter)
        stride = 2 if rf_on or dialect.formatted_in_pairs else 1

        def parse(done: str, data: str, held: str, level: str, *status: str) -> float:
            replies.complete(done)
            self._source.judge_status(*status, rf_on=rf_on)
            channel.require_shown(trace, held, parameter)
            values = replies.numbers(data, stride * channel.cw_points)
            if not rf_on:
                return replies.mean_power_dbm(values[::stride])
            if not (gain := math.fsum(part * part for part in values) / channel.cw_points):
                raise replies.invalid_value(0.0)
            return replies.mean_power_dbm([replies.number(level) + 10 * math.log10(gain)])

        commands = (
            f"{dialect.format} {dialect.text_format}",
            trace.select,
            *dialect.trigger,
            "*OPC?",
            dialect.complex_data if rf_on else dialect.formatted_data,
            trace.parameter_query,
            f"{POWER}?",
            *self._source.status_queries,
        )
        return self._session.ask_together(commands, parse, extra_s)
