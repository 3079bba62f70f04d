import dataclasses
from functools import cached_property

import pytest

from calts_bench.basics.copying import asdict, replace
from calts_bench.errors import InputError
from calts_bench.jobs.validation.results.model import AttemptResult, PointResult
from calts_bench.theory.nsa import ScanGeometry

POINT = PointResult(30.0, 4.0, 30.0, budget_db={"a": 0.1}, attempts=(AttemptResult("valid", 30.0),))


def test_copies_are_those_of_the_standard_library():
    assert replace(POINT, status="pass") == dataclasses.replace(POINT, status="pass") != POINT
    assert asdict(POINT) == dataclasses.asdict(POINT)
    assert asdict(POINT)["budget_db"] is not POINT.budget_db


def test_a_wrong_name_a_wrong_value_and_a_stale_property_do_not_slip_through():
    @dataclasses.dataclass(frozen=True)
    class Square:
        side_m: float

        @cached_property
        def area_m2(self):
            return self.side_m**2

    small = Square(1)
    assert (small.area_m2, replace(small, side_m=2).area_m2) == (1, 4)
    with pytest.raises(TypeError, match="staus"):
        replace(POINT, staus="pass")
    with pytest.raises(InputError, match="distance"):
        replace(ScanGeometry("horizontal", 10, 2), distance_m=-1)
