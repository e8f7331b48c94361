"""Mistakes that a firmware port might make, each with the stage that it belongs to."""

from typing import NamedTuple

from scripts.vectors.planting import Edit, Prologue, constant, table_entry


class Fault(NamedTuple):
    stage: str
    name: str
    edit: Edit


_FAULTS: dict[str, dict[str, Edit]] = {
    "arith": {
        "a shift truncates": Prologue("bw_shift", "return $1 / bw_pow2($2);"),
        "saturation wraps": Prologue("bw_saturate", "return (int32_t)$1;"),
        "a division truncates": Prologue("bw_div", "return $2 ? $1 / $2 : 0;"),
        "a dot product is summed in 32 bits": Prologue(
            "bw_dot",
            "uint32_t s = 0; while ($3--) s += (uint32_t)*$1++ * *$2++; return (int32_t)s;",
        ),
        "the length of a value ignores its upper half": Prologue("bw_bits", "$1 = (uint32_t)$1;"),
        "a wrong entry in the table of powers": table_entry("bw_exp2_table", 37, "+ 9"),
    },
    "rng": {
        "a wrong digit in a multiplier": constant("rng.c", "FIRST_MULTIPLIER", "+ 0x100U"),
        "a draw by remainder": Prologue("bw_rng_below", "return (int32_t)($1 % (uint32_t)$2);"),
        "a wrong entry in the normal table": table_entry("bw_normal_table", 200, "+ 1"),
    },
    "stats": {
        "a degree of freedom too many": Prologue("bw_student", "$3++;"),
        "the rank test drops the last value": Prologue("bw_wilcoxon_test", "$2.count--;"),
    },
    "qrs": {
        "a 16-bit sum in the band-pass": Edit("bw_band.h", r"int32_t sums\[", "int16_t sums["),
        "samples are read as unsigned": Prologue("bw_ring_push", "$2 = (uint8_t)$2;"),
        "a duration is truncated": Prologue("bw_span", "return $1 * $2 / 1000;"),
        "the last beats are not flushed": Prologue("bw_qrs_finish", "return;"),
    },
    "align": {
        "beats are aligned to whole samples": Prologue(
            "bw_align_fiducial_q16", "return $2 * 65536;"
        ),
        "the energy window is a sample too wide": constant("align.c", "WINDOW_MS", "+ 8"),
    },
    "front": {
        "the template forgets a beat too soon": constant("shape.c", "MEMORY", "- 1"),
        "an onset needs a beat too many": constant("rhythm.c", "RUN_ONSET", "+ 1"),
        "clipping goes unseen": Prologue("bw_ring_clipped", "return false;"),
    },
    "search": {
        "the mean beat is never updated": Prologue("bw_search_learn", "return;"),
        "the P segment is a step too long": constant("search.c", "P_EXTENT_STEPS", "+ 1"),
    },
    "gibbs": {
        "a sweep too few is averaged": Prologue("bw_gibbs_sample", "$4 -= $4 > 1;"),
        "the beat does not key the draws": Prologue("bw_gibbs_sample", "$3 = 0;"),
        "a wrong entry in the Hermite recurrence": table_entry("bw_hermite_up", 4, "+ 9000"),
    },
    "landmarks": {
        "the polarity is ignored": Prologue("bw_landmarks_measure", "$4 = 1;"),
        "the waveform is a step short": Prologue("bw_landmarks_measure", "$2 -= $2 > 9;"),
        "the gain is kept in 16 bits": Prologue("bw_landmarks_parameters", "$3 = (int16_t)$3;"),
    },
    "series": {
        "the parity is swapped": Edit("series.c", r"(\bodd =)([^;]+);", r"\1 !(\2);"),
        "a dropped beat does not count": constant("series.c", "PAUSE_TENTHS", "* 4"),
    },
    "alternans": {
        "even and odd means are swapped": Prologue("bw_series_mean", "$2 = -$2;"),
        "the window is a beat short": Prologue("bw_alternans_test", "$2 -= $2 > 0;"),
        "a verdict needs a beat too many": constant("alternans.c", "MIN_BEATS", "+ 1"),
        "the noise band is too wide": constant("spectral.c", "FURTHEST_PERCENT", "+ 2"),
        "the moving average has the wrong gain": constant("mma.c", "MEMORY", "* 2"),
    },
    "variability": {
        "runs are a pair too long": constant("variability.c", "RUN", "+ 1"),
        "the last beat has no difference": Prologue("bw_differences", "$2 -= $2 > 0;"),
    },
    "chain": {
        "a chunk loses its last sample": Prologue("bw_push", "$3 -= $3 > 1;"),
        "markers are a sample early": Prologue("bw_mark", "$2--;"),
        "a setting's limit is off by one": constant("chain.c", "FEWEST_WINDOW_BEATS", "- 1"),
    },
    "kalman": {
        "clipped samples are trusted": Prologue("bw_kalman_step", "$4 = $3 != BW_GAP;"),
        "the QRS is compared over the wrong lag": constant("phase.c", "LAG_MS", "+ 8"),
    },
    "smoother": {
        "the adjoint saturates at 16 bits": constant("smoother.c", "ADJOINT_LIMIT_Q6", "/ 8192"),
        "a block is a sample short": Edit("smoother.c", r"(BW_SMOOTHER_BLOCK_MS)", r"(\1 - 1)"),
    },
    "separator": {
        "a block's version is not checked": Edit("course.c", r"\w+->version ==", "1 ||"),
    },
}

FAULTS = [Fault(stage, *named) for stage, faults in _FAULTS.items() for named in faults.items()]
