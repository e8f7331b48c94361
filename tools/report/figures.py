"""The look of every plot, how one is saved, and the plot that a result draws of itself."""

import io
import textwrap
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from beatwise.api.results import Alternans, Comparison, Delineation
from beatwise.ref.errors import InputError

PLOT_FORMATS = ("png", "svg")
WIDTH_IN = 11.0
DPI = 110
HEADLINE_CHARACTERS = 110
# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9",
)  # fmt: skip
INK, GREY = "#222222", "#888888"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
STYLE: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "svg.hashsalt": "beatwise",  # the same plot gives the same file
    "text.parse_math": False,  # names come from users, and may hold a dollar sign
    "text.usetex": False,
}

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Draw in the project's style, and leave the caller's matplotlib settings alone."""

    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        from matplotlib import rc_context

        with rc_context(STYLE):
            return draw(*args, **kwargs)

    return in_style


def new_figure(height_in: float) -> Any:
    """A figure that needs no display, and that a notebook shows."""
    from matplotlib.figure import Figure

    figure: Any = Figure((WIDTH_IN, height_in), DPI, layout="constrained")
    figure._repr_png_ = lambda: image(figure, "png")
    return figure


def headline(figure: Any, text: str) -> None:
    """Wrapped here, because matplotlib's own wrapping reads dollar signs as mathematics."""
    figure.suptitle(textwrap.fill(text, HEADLINE_CHARACTERS), x=0.01, ha="left", weight="bold")


def panels(figure: Any, count: int, columns: int, **sharing: bool) -> list[Any]:
    """So many axes, in rows."""
    columns = min(columns, count)
    grid = figure.subplots(-(-count // columns), columns, squeeze=False, **sharing)
    for index in range(count, grid.size):
        grid.flat[index].remove()
        grid.flat[index - columns].tick_params(labelbottom=True)
    return list(grid.flat[:count])


def shared_legend(figure: Any, columns: int = 8) -> None:
    """One legend below the figure, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


@styled
def image(figure: Any, kind: str) -> bytes:
    """The figure as "png" or "svg", without a date in it."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=DPI, metadata={"Date": None})
    return buffer.getvalue()


def check_plot_name(path: Path) -> str:
    """The format that the name asks for."""
    kind = path.suffix[1:].lower()
    if kind not in PLOT_FORMATS:
        raise InputError(f"a plot's name must end in .png or .svg, but it is {path.name}")
    return kind


def save_figure(figure: Any, path: Path) -> None:
    path.write_bytes(image(figure, check_plot_name(path)))


def figure_of(result: Any) -> Any:
    from beatwise.api.separation import Separation
    from beatwise.report import beat_figures, comparison_figures, waves

    drawers: dict[type, Callable[[Any], Any]] = {
        Alternans: beat_figures.verdict_figure,
        Comparison: comparison_figures.comparison_figure,
        Delineation: beat_figures.strip_figure,
        Separation: waves.waves_figure,
    }
    return drawers[type(result)](result)


def png_of(result: Any) -> bytes:
    return image(figure_of(result), "png")
