from rich.console import Console

import calts_bench
from tests.support.rig import Scripted, simulation


def shown(show):
    console = Console(width=80, record=True)
    show(console)
    return console.export_text()


def test_what_is_missing_takes_one_line_and_a_brief_result_still_lists_each_fail(tmp_path):
    with simulation("poor-ground") as served:
        outcome = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[100, 1000]).outcome
    whole, brief = shown(outcome.show), shown(outcome.show_briefly)
    for text in (whole, brief):
        assert [line for line in text.splitlines() if "missing" in line] == [
            "Still missing: 22 points and 3 scans (300, 600, 900 MHz)."
        ]
        assert " 100  4.000" in text
    assert ("1000  1.200" in whole, "1000  1.200" in brief) == (True, False)
    assert "1 of 24 points pass" in brief
