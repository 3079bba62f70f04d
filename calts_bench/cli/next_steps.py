"""What to do after a run."""

from calts_bench.jobs.stored import can_resume
from calts_bench.runner.engine import Run
from calts_bench.runner.simulation import DEMO_OPTION


def resume_hint(run: Run) -> str:
    if run.folder and can_resume(run.record):
        return f'The readings so far are kept. Continue with: calts-bench resume "{run.folder}"'
    return ""


def next_steps(run: Run) -> list[str]:
    """For a run that has just ended in order."""
    header, folder = run.record.header, f'"{run.folder}"'
    steps = {}
    if run.verdict == "incomplete" and can_resume(run.record):
        steps["Measure what is missing"] = f"resume {folder}"
    if header.kind == "validation":
        steps["See every point"] = f"evaluate {folder}"
        if run.verdict != "incomplete" and DEMO_OPTION not in header.options:
            steps["Write the report"] = f"report {folder}"
    if DEMO_OPTION in header.options:
        if header.kind == "validation" and run.verdict == "pass":
            steps["See a site fail"] = "demo --scenario poor-ground"
        steps["Set up your own site"] = "init"
    width = max(map(len, steps), default=0) + 1
    lines = [f"  {f'{what}:':<{width}} calts-bench {command}" for what, command in steps.items()]
    return ["What next:", *lines] if lines else []
