"""The model heart: far-field and near-field electrograms, built of lobes on a rhythm."""

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.sim.episode import Beats, Source
from beatwise.sim.lobes import END, MV, ONSET, PEAK, render
from beatwise.sim.patient import Patient
from beatwise.sim.rhythm import Rhythm, make_rhythm
from beatwise.sim.scenario import Arrhythmia, Heart

# (onset, peak, end) from the R peak, in QRS durations. Q ends and S starts at the R peak.
Q_WAVE, R_WAVE, S_WAVE = (-0.42, -0.26, 0.0), (-0.31, 0.0, 0.33), (0.0, 0.31, 0.58)
# (onset, peak, end) in seconds from the R peak, and the share of the near-field amplitude.
NEAR_FIELD = ((-0.016, 0.0, 0.010, 1.0), (0.0, 0.013, 0.036, -0.55))
DISCORDANT_T = -0.35  # a ventricular beat's T wave, against its R wave
WIDE_QT = 1.08  # how much longer a ventricular beat's QT is
LONGEST_QRS = 0.5  # of the QT interval
BIPHASIC_SPLIT = 0.35  # where the T wave changes sign, in its duration
BIPHASIC_SHARE = -0.6  # the first phase, against the second
VF_SIZE, VF_SIZE_SPREAD = 0.45, 0.2  # against a normal beat; the spread is of its logarithm
VF_CREST, VF_TROUGH = (-0.35, 0.0, 0.4), (0.1, 0.5, 0.85)  # in cycles


def model_source(
    heart: Heart,
    arrhythmia: Arrhythmia,
    patient: Patient,
    duration_s: float,
    rate_hz: int,
    rng: np.random.Generator,
) -> Source:
    rhythm = make_rhythm(heart, arrhythmia, patient, duration_s, rng)
    r, normal, vf = rhythm.r, rhythm.kind == "normal", rhythm.kind == "vf"
    regular = normal | (rhythm.kind == "paced")
    size = 1 + heart.breathing_percent / 100 * rhythm.breath
    size[vf] *= VF_SIZE * rng.lognormal(0, VF_SIZE_SPREAD, vf.sum())
    r_mv = size * patient.r_mv * np.where(regular, 1.0, patient.ectopic_share)
    t_mv = np.where(regular, size * patient.t_mv, DISCORDANT_T * r_mv)
    qt_s = patient.qtc_s * np.sqrt(rhythm.cycle_s) * np.where(normal, 1.0, WIDE_QT)  # Bazett
    qrs_s = np.minimum(np.where(normal, patient.qrs_s, patient.wide_qrs_s), LONGEST_QRS * qt_s)

    q = _placed(Q_WAVE, r, qrs_s, -patient.q_share * r_mv)
    s = _placed(S_WAVE, r, qrs_s, -patient.s_share * r_mv)
    qrs = [q, _placed(R_WAVE, r, qrs_s, r_mv), s]
    p_on = q[:, ONSET] - patient.pr_s * np.minimum(np.sqrt(rhythm.cycle_s), 1)
    p = _placed((0.0, 0.5, 1.0), p_on, np.full(len(r), patient.p_duration_s), size * patient.p_mv)
    t_end = q[:, ONSET] + qt_s
    t_on = np.maximum(t_end - patient.t_duration_share * qt_s, s[:, END])
    t = _t_wave(heart, patient, t_on, t_end, t_mv)

    length = round(duration_s * rate_hz)
    depolarisation = [p[normal], *(lobe[~vf] for lobe in qrs), *_fibrillation(rhythm, r_mv)]
    repolarisation = render(np.vstack([lobe[~vf] for lobe in t]), length, rate_hz)
    ones, near_mv = np.ones(len(r)), size * patient.near_mv
    near = [_placed(wave[:MV], r, ones, wave[MV] * near_mv) for wave in NEAR_FIELD]

    p[~normal] = q[vf] = s[vf] = t[0][vf] = t[-1][vf] = np.nan
    landmarks = *p.T[:MV], q[:, ONSET], s[:, END], t[0][:, ONSET], t[-1][:, PEAK], t[-1][:, END]
    in_run = vf | (rhythm.kind == "vt")
    return Source(
        rate_hz,
        far=render(np.vstack(depolarisation), length, rate_hz) + repolarisation,
        near=render(np.vstack(near), length, rate_hz) + patient.near_t_share * repolarisation,
        beats=Beats(rhythm.kind, np.zeros(len(r)), r, *landmarks),
        t_lobes=t[-1],
        onsets_s=r[1:][in_run[1:] & ~in_run[:-1]],
        breaths_hz=patient.breaths_per_min / 60,
        near_t_share=patient.near_t_share,
    )


def _placed(wave: tuple[float, ...], at: Floats, scale_s: Floats, mv: Floats) -> Floats:
    """One lobe a beat: the wave's onset, peak and end, stretched by `scale_s` and moved to `at`."""
    return np.column_stack([at[:, None] + np.outer(scale_s, wave), mv])


def _t_wave(heart: Heart, patient: Patient, on: Floats, end: Floats, mv: Floats) -> list[Floats]:
    """The T wave's one or two lobes; the last is the larger."""
    if heart.t_shape == "monophasic":
        return [_placed((0.0, patient.t_rise_share, 1.0), on, end - on, mv)]
    first, second = BIPHASIC_SPLIT, (1 + BIPHASIC_SPLIT) / 2
    return [
        _placed((0.0, first, second), on, end - on, BIPHASIC_SHARE * mv),
        _placed((first, second, 1.0), on, end - on, mv),
    ]


def _fibrillation(rhythm: Rhythm, mv: Floats) -> list[Floats]:
    """A crest and a trough for each cycle, with no line between them."""
    vf = rhythm.kind == "vf"
    at, cycle_s = rhythm.r[vf], rhythm.cycle_s[vf]
    return [_placed(VF_CREST, at, cycle_s, mv[vf]), _placed(VF_TROUGH, at, cycle_s, -mv[vf])]
