"""The integer parameter block that both engines run from, and what they return."""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Floats

WAVES = ("p", "q", "r", "s", "t")
P, Q, R, S, T = range(len(WAVES))
QRS = slice(Q, T)
GROUPS = np.array([[1, 0, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 0, 0, 1]], float)  # P, QRS and T
KNOTS = 40
VERSION = 1


@dataclass(frozen=True)
class Kernel:
    """One wave: the twin of `bw_kernel_t`.

    Phases are in turns from the beat, and heights in counts. A variance in Q22 is a multiple of
    the measurement noise's. Those marked * accrue over each width that the phase advances.
    """

    centre_q24: int
    width_q24: int
    height: int
    height_var_q22: int  # from beat to beat
    shape_var_q22: int  # * of the additive noise, at the kernel's peak
    centre_var_q30: int  # * in squared widths
    width_var_q30: int  # * in squared widths
    odd_centre_q24: int  # the kernel of a beat that is nothing like the template
    odd_width_q24: int
    odd_var_q22: int  # what such a beat adds to height_var and to shape_var
    remainder_start_q24: int  # the template less the kernels, as a quadratic B-spline
    knots_per_turn_q16: int
    remainder: tuple[int, ...]


@dataclass(frozen=True)
class WaveModel:
    """The twin of `bw_wave_model_t`. It holds for one rate and one gain."""

    version: int
    rate_hz: int
    period: int  # the usual RR interval, in samples
    stretch_q16: int  # how far the waves stretch with the RR interval, 0 to 1
    noise: int  # the measurement noise's deviation, in counts
    phase_sd_q24: int  # of the true phase about the observed one, in turns
    phase_memory_q16: int  # the share of that difference that is left a sample later
    level_var_q22: int  # of the baseline's step in one sample
    slope_var_q22: int  # of the step in its slope, which is in counts a half second
    usual_misfit: int  # a QRS that is this many counts from the template starts to be odd
    odd_misfit: int  # and from here on it is wholly so
    kernels: tuple[Kernel, ...]

    def column(self, name: str) -> Floats:
        """A field of each kernel as a real number: "width_q24" gives the widths in turns."""
        _, _, fraction_bits = name.partition("_q")
        values = np.array([getattr(kernel, name) for kernel in self.kernels], float)
        return values / 2 ** int(fraction_bits or 0)


@dataclass(frozen=True, eq=False)
class Parts:
    """A separated signal in counts, one row a sample."""

    waves: Floats  # a column for each of WAVES; or P, QRS and T; or their sum alone
    baseline: Floats
    saturations: int = 0
