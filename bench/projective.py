"""The projective filters: muscle noise, the R-to-T-peak series, fetal beats and speed."""

import time
from collections.abc import Callable

import numpy as np
import wfdb
from scipy.ndimage import map_coordinates

import beatwise
from beatwise.api.resampling import resample
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import bridged, zero_phase
from beatwise.ref.families import sort_beats
from beatwise.ref.projective import fetal
from beatwise.ref.projective.repolarisation import rt_series
from bench import DATA, table

FS = 250
MINUTE = 60 * FS
EVERY = 9  # of the QT Database's records, in the order of their names
SNR_DB = 10
WANDER_HZ, MUSCLE_HZ = 0.5, 5.0
LEAST_SPEED = {"nssp": 1, "pftab": 100, "pftweb": 100}
MATCH_S = 0.05
TEMPLATE_SHARES = (-0.35, 0.6)  # of the RR interval


def clean_minutes() -> list[Floats]:
    headers = sorted((DATA / "qtdb").glob("*.hea"))[::EVERY]
    minutes = [beatwise.read(header).signal[:MINUTE] for header in headers]
    return [zero_phase(bridged(x), FS, WANDER_HZ, "highpass") for x in minutes]


def noisy(minutes: list[Floats], noise: Floats) -> list[Floats]:
    parts = [noise[k * MINUTE :][:MINUTE] for k in range(len(minutes))]
    return [
        x + (part - part.mean()) * x.std() / part.std() * 10 ** (-SNR_DB / 20)
        for x, part in zip(minutes, parts, strict=True)
    ]


def gains_db(method: str, minutes: list[Floats], noise: Floats) -> list[float]:
    return [
        10 * np.log10(np.sum((y - x) ** 2) / np.sum((beatwise.denoise(y, FS, method) - x) ** 2))
        for x, y in zip(minutes, noisy(minutes, noise), strict=True)
    ]


def speed(run: Callable[[Floats], object]) -> float:
    """Times real time on five minutes, in CPU time, once the code is compiled."""
    x = beatwise.read(DATA / "qtdb" / "sel100").signal[: 5 * MINUTE]
    run(x[: MINUTE // 4])
    start = time.process_time()
    run(x)
    return len(x) / FS / (time.process_time() - start)


def denoising(minutes: list[Floats], muscle: Floats, recorded: Floats) -> str:
    rows, met = [], True
    means: list[dict[str, float]] = [{}, {}]
    for method, least in LEAST_SPEED.items():
        row = [f"`{method}`"]
        for mean, noise in zip(means, (recorded, muscle), strict=True):
            gains = gains_db(method, minutes, noise)
            mean[method] = np.mean(gains)
            row.append(f"{mean[method]:.1f} ({min(gains):.1f} to {max(gains):.1f})")
        times = speed(lambda x, method=method: beatwise.denoise(x, FS, method))
        met = met and min(mean[method] for mean in means) >= 5 and times >= least
        rows.append([*row, f"{times:.0f}", least])
    header = ["Filter", "Gain, dB (range)", f"Gain with only the noise above {MUSCLE_HZ:g} Hz, dB"]
    orders = [", ".join(f"`{name}`" for name in sorted(mean, key=mean.get)[::-1]) for mean in means]
    slow = 1 - muscle.var() / recorded.var()
    return f"""\
The first minute of every {EVERY}th QT Database record ({len(minutes)} records), less its
own wander, with the `ma` muscle noise of the MIT-BIH Noise Stress Test Database
added at {SNR_DB} dB.
{100 * slow:.0f} % of that noise's power lies below {MUSCLE_HZ:g} Hz, so the first column is
mostly the work of the wander filter, and the second that of the projections. A record's own
noise counts as signal. Speed is on five minutes at {FS} Hz in CPU time, with beat detection.

{table([*header, "Times real time", "Speed target"], rows)}

The order found is {orders[0]} in the first column, and {orders[1]} in the second.
The paper gives no gains, and ranks PFTWEB first, PFTAB close behind and NSSP last. The targets,
a mean gain of 5 dB and the speeds, are {"met" if met else "not all met"}."""


def repolarisation(minutes: list[Floats], muscle: Floats) -> str:
    errors = []
    for x, y in zip(minutes, noisy(minutes, muscle), strict=True):
        beats = beatwise.detect_qrs(x, FS)
        truth = rt_series(x, FS, beats, None).rt_ms
        found = rt_series(y, FS, beats, None), rt_series(y, FS, beats)
        errors.append([np.nanstd(series.rt_ms - truth) for series in found])
    plain, filtered = np.median(errors, axis=0)
    return f"""\
On the signals of the second column, the R-to-T-peak series differs from the one measured before the
noise was added by a median SD of {plain:.1f} ms with a 15 Hz low-pass alone,
and {filtered:.1f} ms after PFTWEB."""


def template_subtraction(x: Floats, fs: float, beats_s: Floats) -> Floats:
    """Less the mean maternal beat and its derivative, aligned and scaled to each beat."""
    rest = bridged(x)
    marks, _ = sort_beats(rest, fs, beats_s * fs)
    offsets = np.arange(*(round(share * np.median(np.diff(marks))) for share in TEMPLATE_SHARES))
    template = map_coordinates(rest, [marks[:, None] + offsets], mode="nearest").mean(axis=0)
    for mark in marks:
        at = np.intersect1d(int(mark) + offsets, np.arange(len(x)), assume_unique=True)
        shifted = map_coordinates(template, [at - mark - offsets[0]], mode="nearest")
        basis = np.column_stack([shifted, np.gradient(shifted)])
        rest[at] -= basis @ np.linalg.lstsq(basis, rest[at], rcond=None)[0]
    return np.where(np.isnan(x), np.nan, rest)


def performance_index(truth: Floats, found: Floats) -> float:
    """Kotas 2009, eq. 13."""
    hits = (np.abs(truth[:, None] - found).min(axis=1, initial=np.inf) <= MATCH_S).sum()
    missed, false = len(truth) - hits, len(found) - hits
    return 100 * (len(truth) - false - missed) / len(truth)


def fetal_beats() -> str:
    headers = sorted((DATA / "fetal").glob("*.hea"))
    indices = np.empty((2, len(headers), 4))
    for k, lead in np.ndindex(indices.shape[1:]):
        record = beatwise.read(headers[k], lead)
        x, fs = record.signal, record.fs
        truth = wfdb.rdann(str(headers[k].with_suffix("")), "fqrs").sample / fs
        ours = beatwise.extract_fetal(x, fs)
        rest = template_subtraction(fetal.conditioned(x, fs), fs, ours.maternal_qrs)
        for row, found in enumerate((ours.qrs, fetal.detect(rest, fs))):
            indices[row, k, lead] = performance_index(truth, found)
    rows = [
        [name, *(f"{v:.1f}" for v in (*pi.mean(axis=0), pi.mean(), pi.max(axis=1).mean())), paper]
        for name, pi, paper in zip(
            ("`pftab`", "Template subtraction"), indices, (92.5, 91.1), strict=True
        )
    ]
    channels = [f"Channel {number}" for number in range(1, 5)]
    ahead = indices[0].mean() > indices[1].mean()
    return f"""\
The performance index (beats less misses and false detections, in % of the beats) on
{len(headers)} one-minute records of the 2013 PhysioNet challenge, with a match within
{1000 * MATCH_S:.0f} ms. Both rows use the same maternal beats and the same fetal detector,
whose constants were chosen on these records. The best channel is picked with the reference marks.

{table(["Method", *channels, "All", "Best channel", "Published, all"], rows)}

The target, to be ahead of template subtraction over all channels, is
{"met" if ahead else "missed"}. `pftab` is ahead in {(indices[0] > indices[1] + 1).sum()} channels
and behind in {(indices[0] < indices[1] - 1).sum()} of {indices[0].size},
by more than one point.
The paper's figures are for other recordings; in {(indices.max(axis=0) < 50).sum()} of our channels
neither method reaches 50 %."""


def report() -> str:
    record = beatwise.read(DATA / "nstdb" / "ma", 0, gain=1)  # its size is set by SNR_DB
    recorded = resample(record.signal, record.fs, FS)
    muscle, minutes = zero_phase(recorded, FS, MUSCLE_HZ, "highpass"), clean_minutes()
    sections = [
        "## Projective filters",
        denoising(minutes, muscle, recorded),
        repolarisation(minutes, muscle),
        "### Fetal QRS detection",
        fetal_beats(),
    ]
    return "\n\n".join(sections)
