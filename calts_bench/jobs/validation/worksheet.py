"""A plan as text and as a page to print."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from calts_bench.jobs.validation.plan import Plan


def worksheet_text(plan: Plan) -> str:
    lines = [_summary(plan), *plan.notes]
    for step in plan.steps:
        lines += ["", f"[ ] {step.number:2}. {step.title}  (at {_clock(step.start_min)})"]
        lines += [f"        {line}" for line in step.lines]
    return "\n".join(lines)


def worksheet_html(plan: Plan, site: str) -> str:
    environment = Environment(
        loader=PackageLoader("calts_bench.jobs.validation", "."), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("worksheet.html.j2").render(
        plan=plan, site=site, summary=_summary(plan), clock=_clock
    )


def _summary(plan: Plan) -> str:
    return (
        f"{len(plan.steps)} steps; estimated time {_clock(plan.estimated_min)} h, "
        f"with {plan.warm_up_min:g} min of warm-up."
    )


def _clock(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(minutes), 60))
