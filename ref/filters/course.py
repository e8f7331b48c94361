"""What the parameter block expects of each wave at a phase."""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.filters.model import KNOTS, WaveModel

GATE = 4.0  # widths from its centre within which a wave may differ from the template


@dataclass(frozen=True, eq=False)
class Course:
    """The five waves along the observed phase: one row a sample, one column a wave."""

    beat: Ints  # the beat that the wave belongs to
    oddness: Floats  # of that beat
    height: Floats
    width: Floats
    offset: Floats  # widths from the kernel's centre, held to the gate
    remainder: Floats
    remainder_slope: Floats  # counts a turn

    @property
    def open(self) -> Bools:
        return np.abs(self.offset) < GATE

    @property
    def bell(self) -> Floats:
        return np.where(self.open, np.exp(-(self.offset**2) / 2), 0.0)

    @property
    def mean(self) -> Floats:
        return self.height * self.bell + self.remainder

    @property
    def slope(self) -> Floats:
        return self.remainder_slope - self.height * self.bell * self.offset / self.width

    def __getitem__(self, rows: slice) -> "Course":
        return Course(*(values[rows] for values in vars(self).values()))


def spline(position: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    """Value and slope of a quadratic B-spline whose coefficient j peaks at position j + 1.5."""
    padded = np.pad(coefficients, (2, 3))
    knot, within = np.divmod(np.clip(position, 0, KNOTS + 2), 1)
    left, middle, right = (padded[knot.astype(int) + tap] for tap in range(3))
    rise, bend = middle - left, left - 2 * middle + right
    return (left + middle) / 2 + within * (rise + within * bend / 2), rise + within * bend


def course_at(model: WaveModel, phase: Floats, beat: Ints, oddness: Floats) -> Course:
    """The waves at given phases. An odd beat loses the template and gets wider kernels."""

    def blended(name: str) -> Floats:
        return (1 - oddness) * model.column(name) + oddness * model.column(f"odd_{name}")

    density = model.column("knots_per_turn_q16")
    position = (phase - model.column("remainder_start_q24")) * density
    remainder, slope = np.zeros((2, *phase.shape))
    for wave in np.flatnonzero(density):
        coefficients = np.array(model.kernels[wave].remainder, float)
        remainder[:, wave], slope[:, wave] = spline(position[:, wave], coefficients)
    kept, width = 1 - oddness, blended("width_q24")
    offset = np.clip((phase - blended("centre_q24")) / width, -GATE, GATE)
    height = kept * model.column("height")
    return Course(beat, oddness, height, width, offset, kept * remainder, kept * slope * density)
