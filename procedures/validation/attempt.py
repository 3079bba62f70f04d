"""One attempt at a point: it takes the readings and puts each in the journal."""

from dataclasses import dataclass, field

from calts_bench.basics.levels import mean_power_db
from calts_bench.procedures.carrier import centre_receiver, wander_matters
from calts_bench.procedures.station import Station
from calts_bench.procedures.visits import Visit
from calts_bench.record.events.carrier import CarrierSought
from calts_bench.record.events.validation import AttemptRejected, AttemptStarted, Reading, Stage

_BACKGROUND_READINGS = 3  # A single reading of noise scatters by several dB.


@dataclass(eq=False)
class Attempt:
    station: Station
    visit: Visit
    number: int
    latest: dict[str, Reading] = field(default_factory=dict)  # By stage.
    noise_dbm: float = 0.0
    drift_db: float | None = None  # From the first reference to the second.
    rejected: bool = False
    scanned: bool = False
    moved_to: Visit | None = None
    carrier: CarrierSought | None = None  # Where it was last found.

    @classmethod
    def start(cls, station: Station, visit: Visit) -> "Attempt":
        """Begins with the receiver's noise, so the reference must be connected."""
        started = station.journal.write(
            AttemptStarted(visit.nominal_mhz, visit.frequency_mhz, visit.tuned_mhz)
        )
        attempt = cls(station, visit, started.seq)
        attempt.noise_dbm = attempt.read_background("noise", visit.frequency_mhz)
        return attempt

    def read_background(self, stage: Stage, frequency_mhz: float) -> float:
        """With RF off."""
        actual_mhz = self.station.tune(frequency_mhz)
        readings = [
            self._keep(Reading(self.number, stage, actual_mhz, self.station.read_dbm()))
            for _ in range(_BACKGROUND_READINGS)
        ]
        return mean_power_db(readings)

    def read(
        self, stage: Stage, *, rx_height_m: float | None = None, attenuator_db: float | None = None
    ) -> float:
        """With RF on for just this reading."""
        if not self.carrier or wander_matters(self.carrier):
            self.carrier = centre_receiver(self.station, self.visit.frequency_mhz) or self.carrier
        actual_mhz = self.station.tune(self.visit.frequency_mhz)
        with self.station.radiating():
            value_dbm = self.station.read_dbm()
            settings = self.station.settings()
            return self._keep(
                Reading(self.number, stage, actual_mhz, value_dbm, rx_height_m, attenuator_db, settings)
            )

    def reject(self, reason: str) -> None:
        self.station.journal.write(AttemptRejected(self.number, reason))
        self.station.operator.tell(f"{self.visit.frequency_mhz:g} MHz: {reason}.")
        self.rejected = True

    def _keep(self, reading: Reading) -> float:
        self.latest[reading.stage] = self.station.journal.write(reading)
        return reading.value_dbm
