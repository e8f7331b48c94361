"""Separation, the T/QRS ratio and denoising with the Kalman filters."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import wfdb
from scipy.signal import butter, sosfiltfilt

import beatwise
from beatwise.api.signal import resample
from beatwise.api.tracking import find_beats
from beatwise.ref import separator
from beatwise.ref.arrays import Floats
from beatwise.ref.filters import measures
from beatwise.ref.filters.fit import fit
from beatwise.ref.filters.generator import Generated, Heart, generate
from beatwise.ref.filters.model import GROUPS
from bench import DATA, table

RUNS = 10
SCORED_S = (4, 23)
# name: (heart, rate, SNR, the target NSR of P, QRS and T)
CASES = {
    "128 Hz, 10 dB": (Heart(), 128, 10, "0.25 / 0.09 / 0.09"),
    "128 Hz, 30 dB": (Heart(), 128, 30, "0.06 / 0.03 / 0.03"),
    "128 Hz, 18 dB, flipping T": (Heart(flipping_t=True), 128, 18, "T 0.07"),
    "500 Hz, 10 dB": (Heart(), 500, 10, ""),
}
SEPARATORS = [
    ("eks6", "fixed"), ("eks6", "ref"), ("ekf6", "fixed"), ("eks4", "ref"), ("ekf-basis", "ref"),
]  # fmt: skip
DENOISERS = [("eks6", "fixed"), ("eks6", "ref"), ("ekf6", "fixed"), ("eks2", "ref")]
SNRS_DB = (0, 6, 12)
EDGE_S = 5  # filtered with each excerpt and then cut off, so that it has no transient
SYNTHETIC_RANK_SHARE = 0.01  # the twadb's simulated records are mixed from three sources


def band_pass(x: Floats, fs: float) -> Floats:
    return sosfiltfilt(butter(3, [0.5, 40], "bandpass", fs=fs, output="sos"), x)


def wavelet(x: Floats, fs: float) -> Floats:
    """BayesShrink with sym8, and without the approximation below about 0.5 Hz."""
    import pywt

    approximation, *details = pywt.wavedec(x, "sym8", level=round(np.log2(fs)))
    noise = (np.median(np.abs(details[-2])) / 0.6745) ** 2
    kept = [pywt.threshold(d, noise / np.sqrt(max(d.var() - noise, 1e-12))) for d in details]
    return pywt.waverec([0 * approximation, *kept], "sym8")[: len(x)]


def simulated(case: str) -> Iterator[tuple[Generated, int, slice]]:
    heart, fs, snr_db, _ = CASES[case]
    for seed in range(RUNS):
        yield generate(heart, fs, 24, snr_db, seed), fs, slice(*(fs * s for s in SCORED_S))


def triple(values: Floats, digits: int) -> str:
    return " / ".join(f"{value:.{digits}f}" for value in values)


def separation_table() -> str:
    rows = []
    for case, (*_, target) in CASES.items():
        for method, engine in SEPARATORS:
            scores = []
            for made, fs, scored in simulated(case):
                found = beatwise.separate(made.signal, fs, method, engine=engine)
                true, x = made.waves[scored], made.signal[scored]
                waves = np.c_[found.p, found.qrs, found.t][scored]
                gains = measures.imp_db(true, waves, x), measures.snr_improvement_db(true, waves, x)
                scores.append([measures.nsr(true, waves), *gains])
            nsr, imp, snr = np.mean(scores, axis=0)
            goal = target if method == "eks6" else ""
            rows.append(
                [case, method, engine, triple(nsr, 3), goal, triple(imp, 0), triple(snr, 0)]
            )
    header = ["Signal", "Method", "Engine", "NSR", "Target", "imp (dB)", "SNR improvement (dB)"]
    return table(header, rows)


def smoother_table() -> str:
    rows = []
    for case in CASES:
        apart, inside = [], []
        for made, fs, scored in simulated(case):
            beats = find_beats(made.signal, fs, "fixed", None, None)
            inputs = beats.samples, beats.front.fiducial, fit(beats.samples, beats.front.fiducial)
            bounded, whole = (separator.eks6(*inputs, whole=w).waves for w in (False, True))
            apart.append(
                np.abs((bounded - whole) @ GROUPS.T).max(axis=1) * beats.samples.uv_per_count
            )
            found, true = beatwise.separate(made.signal, fs), made.waves[scored]
            low, high = np.transpose([found.band(w) for w in ("p", "qrs", "t")], (1, 2, 0))[
                :, scored
            ]
            present = np.abs(true) > 0.1 * np.abs(true).max(axis=0)
            inside.append(np.mean((true >= low) & (true <= high), axis=0, where=present))
        rms = np.sqrt(np.mean(np.square(apart)))
        rows.append(
            [case, f"{rms:.2f}", f"{np.max(apart):.1f}", triple(100 * np.mean(inside, 0), 0)]
        )
    return table(["Signal", "Apart, rms (uV)", "Apart, worst (uV)", "Inside the band (%)"], rows)


def twelve_lead_records() -> Iterator[wfdb.Record]:
    for path in [DATA / "ptbdb" / "s0010_re.hea", *sorted((DATA / "twadb").glob("*.hea"))]:
        record = wfdb.rdrecord(path.with_suffix(""))
        if record.n_sig < 12:
            continue
        powers = np.linalg.eigvalsh(np.cov(record.p_signal.T))
        if powers[-4] > SYNTHETIC_RANK_SHARE**2 * powers[-1]:
            yield record


def ratio_errors(record: wfdb.Record, rng: np.random.Generator) -> Iterator[dict[str, float]]:
    """The RMSE of each method, lead by lead."""
    fs, inner = record.fs, slice(EDGE_S * record.fs, (EDGE_S + 10) * record.fs)
    leads = record.p_signal[: (2 * EDGE_S + 10) * fs, :12].T
    cleans = band_pass(leads, fs)[:, inner]
    beats = beatwise.detect_qrs(np.linalg.norm(cleans, axis=0), fs)
    low_pass = partial(sosfiltfilt, butter(3, 40, fs=fs, output="sos"))
    for lead, clean in zip(leads[:, inner], cleans, strict=True):
        noisy = lead + clean.std() * 10**-0.5 * rng.normal(size=len(clean))
        waves = {}
        for method, engine in (("eks6", "fixed"), ("eks6", "ref"), ("eks4", "ref")):
            found = beatwise.separate(noisy, fs, method, engine=engine, beats=beats)
            parts = found.p + found.qrs + found.t, found.qrs, found.t
            waves[f"{method}, {engine}"] = low_pass(np.array(parts))
        waves["`denoise` with eks6, fixed"] = [
            low_pass(beatwise.denoise(noisy, fs, beats=beats))
        ] * 3
        waves["0.5-40 Hz band-pass"] = [band_pass(noisy, fs)] * 3
        true = np.abs(measures.t_qrs_ratios(clean, clean, clean, beats, fs))[1:-1]
        ratios = {name: measures.t_qrs_ratios(*w, beats, fs)[1:-1] for name, w in waves.items()}
        yield {name: np.sqrt(np.mean((np.abs(r) - true) ** 2)) for name, r in ratios.items()}


def ratio_table() -> str:
    rng = np.random.default_rng(0)
    ptb, *others = (list(ratio_errors(record, rng)) for record in twelve_lead_records())
    paper = {"eks6": "0.025", "eks4": "0.17"}
    rows = []
    for name in ptb[0]:
        rest = [lead[name] for record in others for lead in record]
        figures = np.mean([lead[name] for lead in ptb]), np.mean(rest), np.median(rest)
        rows.append([name, *(f"{figure:.3f}" for figure in figures), paper.get(name[:4], "")])
    header = ["Method", "PTB record, mean", f"{len(others)} twadb records, mean", "median", "Paper"]
    return table(header, rows)


def denoising_table() -> str:
    muscle = wfdb.rdrecord(DATA / "nstdb" / "ma")
    methods: dict[str, Callable[[Floats, float], Floats]] = {
        f"{method}, {engine}": partial(beatwise.denoise, method=method, engine=engine)
        for method, engine in DENOISERS
    } | {"0.5-40 Hz band-pass": band_pass, "wavelet": wavelet}
    paths = sorted((DATA / "mitdb").glob("*.hea")) + sorted((DATA / "qtdb").glob("*.hea"))[1::2]
    gains = np.empty((len(methods), len(paths), len(SNRS_DB)))
    for number, path in enumerate(paths):
        fs = wfdb.rdheader(path.with_suffix("")).fs
        lead = wfdb.rdrecord(path.with_suffix(""), 60 * fs, (100 + 2 * EDGE_S) * fs).p_signal[:, 0]
        clean = sosfiltfilt(butter(3, 0.5, "highpass", fs=fs, output="sos"), lead)
        clean = clean[EDGE_S * fs : -EDGE_S * fs]
        noise = resample(muscle.p_signal[number * 40 * muscle.fs :, 0][:15000], muscle.fs, fs)
        noise = noise[: len(clean)] * clean.std() / noise[: len(clean)].std()
        for level, snr_db in enumerate(SNRS_DB):
            added = noise * 10 ** (-snr_db / 20)
            for row, denoise in enumerate(methods.values()):
                left = denoise(clean + added, fs) - clean
                gains[row, number, level] = 10 * np.log10(added.var() / left.var())
    wins = (gains > gains[-2:].max(axis=0)).sum(axis=1)
    rows = [
        [name, *(f"{gain:.1f}" for gain in gains[row].mean(axis=0)), triple(wins[row], 0)]
        for row, name in enumerate(methods)
    ]
    for row in rows[-2:]:
        row[-1] = ""
    header = ["Method", *(f"Gain at {snr} dB" for snr in SNRS_DB), f"Beats both, of {len(paths)}"]
    return table(header, rows)


def report() -> str:
    warnings.simplefilter("ignore", beatwise.InputWarning)
    return f"""## Separation and denoising

### Simulated waves

Means of {RUNS} signals of 24 s from the papers' model, with white noise, for P / QRS / T. Every
method finds its own beats and kernels. These waves are exact Gaussians, which flatters all of them.

{separation_table()}

The smoother with bounded delay against the full-record one, on the same signals, and how often
the true wave lies in the 95 % band where it is above a tenth of its peak:

{smoother_table()}

### T/QRS ratio

RMSE of each beat's |T| / |QRS| in 10 s of each standard lead, with white noise at 10 dB, against
the same lead without the noise. As in the paper, that lead is band-passed and the beat times are
given; the separated waves pass the same 40 Hz low-pass. The paper used 288 PTB records. We have
one, and the 12-lead twadb records that are not simulated. The target is 0.025.

On twadb the target is missed. The "true" ratio there holds the records' own wander and muscle
noise, which `separate` puts in the baseline, and which `denoise` and the band-pass partly keep.
Our `eks4` does far better than the paper's because it shares the template of `eks6`.

{ratio_table()}

### Denoising

The mean gain in SNR, in dB, on 40 s of each mitdb record and every other qtdb record, under nstdb
muscle noise. The target is to beat both peers. "Clean" is the record above 0.5 Hz, so removing its
own noise counts as error.

{denoising_table()}
"""
