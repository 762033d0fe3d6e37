import matplotlib
from matplotlib import pyplot

import ambula
from ambula.analysis.results.merging import merge_results
from tests.host.report.results import every_kind_of_figure, walked


def test_each_nodes_plots_are_figures_and_the_users_style_is_left_alone():
    matplotlib.use("agg")
    style = dict(matplotlib.rcParams)
    figures = ambula.plot(
        merge_results([walked(), walked(placement="insole", sections=[every_kind_of_figure()])])
    )
    assert [figure.get_suptitle() for figure in figures] == ["Insole: Load", "Insole: Loaded foot"]
    assert figures[0].axes[0].get_ylabel() == "Left load (N)" and pyplot.gcf() is figures[-1]
    assert dict(matplotlib.rcParams) == style
    pyplot.close("all")
