"""Plots of an episode against its references."""

from typing import Any

import numpy as np

from beatwise.api.results import Comparison
from beatwise.ref.results import T_PARAMETERS
from beatwise.report.figures import BLUE, GREY, INK, RED, headline, new_figure, panels, styled
from beatwise.report.words import PARAMETERS, VOLTS, Units, comparison_words

BOXES = 4  # as many as carried the Fisher score in Lin 2012, Table 4.3


@styled
def comparison_figure(result: Comparison, units: Units = VOLTS) -> Any:
    """Fisher scores, and box plots of the parameters with the highest (Lin 2012, Figs 4.18-19)."""
    scored = not result.table.empty and np.isfinite(result.table.fisher).any()
    figure = new_figure(4.2 if scored else 0.6)
    headline(figure, comparison_words(result))
    if not scored:
        return figure
    table = result.table.set_axis(T_PARAMETERS).sort_values("fisher", ascending=False)
    left, right = figure.subfigures(1, 2)
    bars = left.subplots()
    names = [PARAMETERS[parameter][0] for parameter in table.index]
    bars.barh(names, table.fisher, color=np.where(table.selected, BLUE, GREY))
    bars.set(title="Fisher score (blue: selected for the test)")
    bars.invert_yaxis()
    right.supylabel("change from one beat to the next", fontsize="medium")
    for axes, parameter in zip(panels(right, BOXES, 2), table.index, strict=False):
        sides = (result.reference_differences, result.episode_differences)
        values = [side[parameter].dropna() for side in sides]
        marks = {"medianprops": {"color": RED}, "flierprops": {"marker": ".", "color": INK}}
        axes.boxplot(values, widths=0.5, **marks)
        axes.set_xticks([1, 2], ["references", "episode"])
        axes.set_title(units.label(parameter))
    return figure
