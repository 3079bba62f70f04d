from typing import Any

from calts_bench.errors import CaltsError as CaltsError
from calts_bench.errors import InputError as InputError
from calts_bench.errors import InstrumentError as InstrumentError
from calts_bench.errors import Interrupted as Interrupted
from calts_bench.errors import StorageError as StorageError
from calts_bench.jobs.antennas.api import calibrate as calibrate
from calts_bench.jobs.antennas.api import measure_antennas as measure_antennas
from calts_bench.jobs.balun.api import balun as balun
from calts_bench.jobs.balun.api import measure_balun as measure_balun
from calts_bench.jobs.balun.api import measure_bur as measure_bur
from calts_bench.jobs.chain.api import measure_chain as measure_chain
from calts_bench.jobs.compare.api import compare as compare
from calts_bench.jobs.diagnose.api import diagnose as diagnose
from calts_bench.jobs.doctor.api import doctor as doctor
from calts_bench.jobs.locate.api import locate as locate
from calts_bench.jobs.locate.api import measure_echoes as measure_echoes
from calts_bench.jobs.monitor.api import baseline as baseline
from calts_bench.jobs.monitor.api import monitor as monitor
from calts_bench.jobs.nsa.api import measure_nsa as measure_nsa
from calts_bench.jobs.nsa.api import nsa as nsa
from calts_bench.jobs.selfcheck.api import selfcheck as selfcheck
from calts_bench.jobs.status.api import status as status
from calts_bench.jobs.stop.api import stop as stop
from calts_bench.jobs.stored.api import demo as demo
from calts_bench.jobs.stored.api import dismiss as dismiss
from calts_bench.jobs.stored.api import evaluate as evaluate
from calts_bench.jobs.stored.api import report as report
from calts_bench.jobs.stored.api import resume as resume
from calts_bench.jobs.survey.api import survey as survey
from calts_bench.jobs.validation.api import evaluate_readings as evaluate_readings
from calts_bench.jobs.validation.api import plan as plan
from calts_bench.jobs.validation.api import run as run
from calts_bench.jobs.validation.api import validate as validate
from calts_bench.procedures.operator import Answer as Answer
from calts_bench.procedures.operator import Controls as Controls
from calts_bench.procedures.operator import Operator as Operator
from calts_bench.procedures.operator import Progress as Progress
from calts_bench.procedures.operator import Step as Step
from calts_bench.runner.engine import Run as Run
from calts_bench.runner.outcome import Result as Result
from calts_bench.runner.simulated_operator import AutomaticOperator as AutomaticOperator
from calts_bench.runner.simulation import simulated_bench as simulated_bench
from calts_bench.settings.loading import load_bench as load_bench

__version__: str

def __getattr__(name: str) -> Any: ...  # A function that is not listed above still works.
