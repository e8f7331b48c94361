"""The picture of a divergence: where it is in the signal, the two curves, and their difference."""

import textwrap
from typing import Any

import numpy as np

from beatwise.fixed.library import lib
from beatwise.fixed.records import real
from beatwise.ref.samples import GAP
from beatwise.report.figures import BLUE, GREY, INK, RED, new_figure, styled
from beatwise.vectors.judge import Divergence, Failure
from beatwise.vectors.suite import Case

PANEL_IN, TITLE_IN = 2.1, 0.6
TITLE_CHARACTERS = 130
DOTTED = 200  # curves up to this long show their points


@styled
def divergence_figure(title: str, case: Case | None, failure: Failure | None) -> Any:
    """With nothing to draw, such as after a pass or a missing result, it has only the title."""
    divergence = failure.divergence if failure else None
    count = (failure is not None and failure.sample is not None) + 2 * (divergence is not None)
    figure = new_figure(TITLE_IN + PANEL_IN * count)
    figure.suptitle(textwrap.fill(title, TITLE_CHARACTERS), x=0.01, ha="left", fontsize=10)
    axes = [figure.add_subplot(count, 1, 1 + index) for index in range(count)]
    if case and failure and failure.sample is not None:
        _signal(axes[0], case, failure.sample)
    if divergence:
        _curves(axes[-2], axes[-1], divergence)
    return figure


def _signal(axes: Any, case: Case, sample: int) -> None:
    values = case.input[case.input < lib.BW_MARKER]
    axes.plot(np.where(values == GAP, np.nan, values), color=INK, linewidth=0.8)
    axes.axvline(sample, color=RED, linewidth=3, alpha=0.4)
    axes.set(xlabel="sample", ylabel="input")


def _curves(axes: Any, below: Any, found: Divergence) -> None:
    """A field with several values is drawn along them, unless there is a record each sample."""
    along_rows = found.got.shape[1] == 1 or found.each == "sample"
    cut = np.s_[:, found.column] if along_rows else np.s_[found.row]
    wanted, got = found.wanted[cut], found.got[cut]
    at, limit = found.row if along_rows else found.column, found.tolerance.limit
    dots = len(got) <= DOTTED
    label = "reference" if wanted.dtype.kind == "f" else "expected"
    axes.plot(real(wanted, 1), "o-" if dots else "-", color=BLUE, label=label)
    axes.plot(real(got, 1), "x--" if dots else "--", color=RED, label="result")
    axes.set(ylabel=found.field)
    axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    absent = np.isnan(real(wanted, 1) + real(got, 1))
    below.plot(np.where(absent, np.nan, got - wanted), ".-" if dots else "-", color=RED)
    if limit and found.tolerance.measure == "each":
        below.axhspan(-limit, limit, color=GREY, alpha=0.2, linewidth=0)
    below.sharex(axes)
    below.xaxis.get_major_locator().set_params(integer=True)
    below.set(xlabel=found.each if along_rows else f"index in {found.each} {found.row}")
    below.set(ylabel=f"result - {label}")
    for panel in (axes, below):
        panel.axvline(at, color=RED, linewidth=3, alpha=0.2)
