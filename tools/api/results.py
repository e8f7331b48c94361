"""What delineation, the alternans test and the episode comparison return to a caller."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from beatwise.ref.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


class Plottable:
    """A result that draws itself, in a notebook too."""

    def plot(self) -> Any:
        """A matplotlib figure of the result."""
        from beatwise.report.figures import figure_of

        return figure_of(self)

    def _repr_png_(self) -> bytes:
        from beatwise.report.figures import png_of

        return png_of(self)


@dataclass(frozen=True, eq=False)
class Delineation(Plottable):
    """`beats` has one row a beat.

    Its columns are the times in seconds `r`, `p_on`, `p_peak`, `p_end`, `qrs_on`, `qrs_end`,
    `t_on`, `t_peak` and `t_end`; `p_probability` and `t_probability`; the ten T parameters; and
    `kind`, which is "normal", "ectopic", "noisy" or "clipped".
    """

    beats: pd.DataFrame = field(repr=False)
    onset_s: float | None  # of a tachycardia or fibrillation
    method: str
    engine: str
    saturations: int
    signal: Floats = field(repr=False)
    fs: float


@dataclass(frozen=True, eq=False)
class Alternans(Plottable):
    """A verdict. `detected` is None, with a `reason`, if the signal cannot support one.

    The figures and waveforms are those of the strongest window. `windows` has one row for each:
    `start_s`, `end_s`, `beats_used`, `detected`, `p_value`, `amplitude_uv`.
    """

    detected: bool | None
    reason: str | None
    p_value: float
    amplitude_uv: float  # the peak of |mean even beat - mean odd beat|
    statistic: float  # the method's own, such as the spectral K score
    confounders: tuple[str, ...]
    onset_s: float | None
    method: str
    engine: str
    level: float
    saturations: int
    beats_used: Ints = field(repr=False)  # rows of `beats`
    odd: Bools = field(repr=False)  # which of those count as odd
    waveform_time_s: Floats = field(repr=False)  # from the centre of the QRS
    waveform_uv: Floats = field(repr=False)  # even_uv - odd_uv
    even_uv: Floats = field(repr=False)
    odd_uv: Floats = field(repr=False)
    windows: pd.DataFrame = field(repr=False)
    beats: pd.DataFrame = field(repr=False)  # as in Delineation
    signal: Floats = field(repr=False)
    fs: float


@dataclass(frozen=True, eq=False)
class Comparison(Plottable):
    """Whether an episode's T wave varies more from beat to beat than its references' does.

    `table` has one row a T parameter: `episode_mean` and `reference_mean` (of the absolute
    differences), `fisher`, `selected`, and the univariate p-values `t_p`, `ks_p`, `wilcoxon_p`.
    """

    detected: bool | None
    reason: str | None
    p_value: float
    t_squared: float
    method: str
    engine: str
    level: float
    table: pd.DataFrame = field(repr=False)
    episode_differences: pd.DataFrame = field(repr=False)  # one column a parameter
    reference_differences: pd.DataFrame = field(repr=False)
