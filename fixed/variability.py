"""An episode against its references, in C."""

import numpy as np

from beatwise.fixed import records
from beatwise.fixed.library import check, lib, pointer
from beatwise.ref.arrays import Floats
from beatwise.ref.results import T_PARAMETERS, Analysis, Variability

VALUE_BITS = 29


def _scales(values: Floats) -> Floats:
    """For each column, the power of two that brings it to VALUE_BITS. No test minds a scale."""
    largest = np.fmax.reduce(np.abs(values), axis=0, initial=0.0)
    return np.ldexp(1.0, VALUE_BITS - np.frexp(largest)[1])


def differences(analysis: Analysis) -> Floats:
    parameters, front = analysis.waves.t_parameters, analysis.front
    scales = _scales(parameters)
    beats = np.zeros(len(parameters) + 1, records.dtype("bw_beat_t"))
    beats["kind"][:-1] = front.kind
    beats["t_parameters_q8"][:-1] = np.nan_to_num(np.rint(parameters * scales), nan=lib.BW_NONE)
    before_onset = int(np.count_nonzero(~(front.r >= front.onset)))
    out = np.zeros((len(beats), len(T_PARAMETERS)), np.int32)
    view = records.structures("bw_beat_t", beats)
    return out[: check(lib.bw_differences(view, before_onset, pointer(out), len(out)))] / scales


def _compare(episode: Floats, references: Floats, method: int, seed: int) -> Variability:
    scales = _scales(np.vstack([episode, references]))
    a, b = (np.rint(rows * scales).astype(np.int32, order="C") for rows in (episode, references))
    result = np.zeros(1, records.dtype("bw_comparison_t"))
    view = records.structures("bw_comparison_t", result)
    check(lib.bw_compare(pointer(a), len(a), pointer(b), len(b), method, seed, view))
    found = result[0]
    return Variability(
        float(found["p_q30"]) / records.Q30,
        float(found["t_squared_q16"]) / records.Q16,
        found["fisher_q30"] / records.Q30,
        found["selected"].copy(),
        *(found[f"{test}_p_q30"] / records.Q30 for test in ("t", "ks", "wilcoxon")),
    )


def published(episode: Floats, references: Floats, seed: int = 0) -> Variability:
    return _compare(episode, references, lib.BW_COMPARE_PUBLISHED, seed)


def calibrated(episode: Floats, references: Floats, seed: int = 0) -> Variability:
    return _compare(episode, references, lib.BW_COMPARE_CALIBRATED, seed)
