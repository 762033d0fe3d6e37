"""A result's plots as Matplotlib figures, for a notebook or a paper."""

from matplotlib import pyplot
from matplotlib.figure import Figure

from ambula.analysis.results.result import Result
from ambula.report import common_sections, text
from ambula.report.charts.figures import drawing
from ambula.report.charts.svg import WIDE_IN, report_style


def plot(result: Result) -> list[Figure]:
    """The report's plots, in its order. They are pyplot's figures, so `pyplot.show()` shows them."""
    figures = []
    for part in (result, *result.nodes):
        sensor = "" if part is result else f"{text.sensor(part)}: "
        for planned in (each for section in common_sections.sections(part) for each in section.figures):
            # The first figure chooses the backend, which would be forgotten with the style.
            figure = pyplot.figure(figsize=(WIDE_IN, 2), layout="constrained")
            with report_style():
                drawing(planned)(figure)
                figure.suptitle(text.printable(sensor + planned.title))
            figures.append(figure)
    return figures
