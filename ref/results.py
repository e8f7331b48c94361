"""What the engines return. Times are in samples of the input, with their fraction."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

from beatwise.ref.arrays import Bools, Floats, Ints

# Lin 2012, Table 4.2, in its order.
T_PARAMETERS = (
    "t_amplitude_uv",
    "t_area_uv_ms",
    "t_rise_uv_per_ms",
    "t_fall_uv_per_ms",
    "t_duration_ms",
    "t_peak_to_end_ms",
    "r_to_t_peak_ms",
    "r_to_t_rise_ms",
    "r_to_t_fall_ms",
    "r_to_t_end_ms",
)


class Kind(IntEnum):
    NORMAL = 0
    ECTOPIC = 1
    NOISY = 2
    CLIPPED = 3


class Outcome(IntEnum):
    ABSENT = 0
    DETECTED = 1
    TOO_FEW_BEATS = 2
    ARRHYTHMIA = 3  # too few clean beats before a tachycardia or fibrillation
    CONFOUNDED = 4  # something other than the T wave alternates; see the confounders


class Confounder(IntFlag):
    BIGEMINY = 1
    ALTERNATING_RR = 2
    BREATHING = 4  # the whole beat swells and shrinks at half the heart rate


@dataclass(frozen=True, eq=False)
class Front:
    """The front end's beats, one entry a beat."""

    fiducial: Floats  # the centre of the QRS's energy: the steadiest point to align beats on
    r: Floats
    qrs_on: Floats
    qrs_end: Floats
    kind: Ints
    onset: float  # the first beat of a tachycardia or fibrillation, or NaN


@dataclass(frozen=True, eq=False)
class Waves:
    """Each beat's P and T wave, with NaN where a wave is absent or cut off."""

    p: Floats  # (beats, 3): onset, peak, end
    t: Floats  # (beats, 5): onset, steepest rise, peak, steepest fall, end
    p_probability: Floats
    t_probability: Floats
    t_parameters: Floats  # (beats, 10), as T_PARAMETERS


@dataclass(frozen=True, eq=False)
class Window:
    """An alternans test of consecutive beats."""

    first_beat: int
    used: Ints  # the numbers of the clean beats that were tested
    odd: Bools  # which of those count as odd
    outcome: Outcome
    confounders: Confounder
    p_value: float  # NaN, like the rest, without enough beats
    statistic: float
    amplitude_uv: float
    time_ms: Floats  # of the two waveforms, from the fiducial
    mean_uv: Floats  # halfway between the mean even and the mean odd beat
    waveform_uv: Floats  # mean even beat - mean odd beat


@dataclass(frozen=True, eq=False)
class Analysis:
    front: Front
    waves: Waves
    windows: tuple[Window, ...] = ()
    verdict: Window | None = None  # the strongest window, its p-value corrected for their number
    saturations: int = 0


@dataclass(frozen=True, eq=False)
class Variability:
    """An episode's beat-to-beat differences against its references', one entry a parameter."""

    p_value: float
    t_squared: float  # Hotelling's, on the selected parameters
    fisher: Floats
    selected: Bools
    t_p: Floats
    ks_p: Floats
    wilcoxon_p: Floats
