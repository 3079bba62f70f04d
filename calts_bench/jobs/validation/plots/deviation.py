"""Measured less theoretical site attenuation, inside the limits of criterion (6)."""

from matplotlib.figure import Figure

from calts_bench.jobs.validation.results.model import Results
from calts_bench.output.plotting import STATUS_MARKS, THEORY_COLOUR, band_axis, new_figure, titled


def deviation_figure(results: Results) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    limited = [point for point in results.points if point.limit_db is not None]
    frequencies_mhz = [point.frequency_mhz for point in limited]
    limits_db = [max(point.limit_db or 0.0, 0.0) for point in limited]
    lower_db = [-limit for limit in limits_db]
    axes.fill_between(
        frequencies_mhz, lower_db, limits_db, color=THEORY_COLOUR, alpha=0.12, label="Within the limit"
    )
    axes.plot(frequencies_mhz, limits_db, frequencies_mhz, lower_db, color=THEORY_COLOUR, linewidth=1)
    for status, (marker, colour) in STATUS_MARKS.items():
        if points := [point for point in results.points if point.status == status]:
            # A point without a value is marked along the bottom, where it cannot pass for a reading.
            valued = [point for point in points if point.deviation_db is not None]
            blank_mhz = [point.frequency_mhz for point in points if point.deviation_db is None]
            deviations_db = [point.deviation_db or 0.0 for point in valued]
            axes.plot(
                [point.frequency_mhz for point in valued], deviations_db, marker, color=colour, label=status
            )
            axes.plot(
                blank_mhz, [0.02] * len(blank_mhz), marker, color=colour, transform=axes.get_xaxis_transform()
            )
    reach_db = 1.15 * max(1.0, *limits_db, *(abs(point.deviation_db or 0.0) for point in results.points))
    axes.set_ylim(-reach_db, reach_db)
    axes.set_ylabel("Measured − theory (dB)")
    axes.set_title(titled("Deviation of the site attenuation", results.simulated))
    band_axis(axes)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure
