"""The fetal ECG in one abdominal lead, and its QRS complexes (Kotas 2009, section 5.4)."""

import numpy as np

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.blocks import blocks, bridged, zero_phase
from beatwise.ref.projective.frame import without_hum

LOWEST_RATE_HZ = 100
HIGH_PASS_HZ = 5.0
MATERNAL_HZ = 15.0  # the narrow fetal QRS has little energy below this
BLOCK_S, MARGIN_S = 300.0, 5.0

QRS_BAND_HZ = (10.0, 40.0)
INTEGRATE_S = 0.015  # half the width of the Hann window
LEVEL_S = 1.0  # the background is the median energy over this long
LEVEL_STEP_S = 0.02
FAINTEST = 1e-4  # the least background, as a share of the mean energy
APART_S = 0.04  # candidate peaks
THRESHOLD = 2.2  # a peak this many times the background is as likely a beat as not
STRONGEST = 2.0  # the most evidence, in nats, that one peak gives
RR_S = (0.27, 0.75)
USUAL_RR_S = 0.43
RATE_COST = 4.0  # of the squared logarithm of RR over the usual one
STEADINESS_S = 0.03  # a change of RR by this much from one beat to the next costs ln 2
RESTART_COST = 8.0


def conditioned(x: Floats, fs: float) -> Floats:
    """An abdominal lead without baseline wander and mains hum."""
    out = np.empty(len(x))
    for block in blocks(len(x), BLOCK_S * fs, MARGIN_S * fs):
        part = bridged(x[block.read])
        part = zero_phase(part - part[0], fs, HIGH_PASS_HZ, "highpass")  # flat gives exactly zero
        # Hum that the mother's ECG hides can still be as large as the fetal ECG.
        out[block.own] = without_hum(part, fs, least_ratio=0)[block.inner]
    out[np.isnan(x)] = np.nan
    return out


def maternal_band(x: Floats, fs: float) -> Floats:
    """A conditioned lead in which a QRS detector finds the mother's beats, with a peak of 1."""
    band = zero_phase(bridged(x), fs, MATERNAL_HZ, "lowpass")
    return np.where(np.isnan(x), np.nan, band / (np.abs(band).max() or 1))


def detect(x: Floats, fs: float) -> Floats:
    """Times in seconds of the QRS complexes in a signal from which the mother's are removed."""
    found = []
    for block in blocks(len(x), BLOCK_S * fs, MARGIN_S * fs):
        peaks, evidence = _candidates(x[block.read], fs)
        beats = block.read.start + peaks[_likeliest_rhythm(peaks / fs, evidence)]
        found.append(beats[(beats >= block.own.start) & (beats < block.own.stop)])
    return np.concatenate(found) / fs


def _candidates(x: Floats, fs: float) -> tuple[Ints, Floats]:
    """Peaks of the integrated squared slope, and the logarithm of each over its threshold."""
    from scipy.ndimage import median_filter
    from scipy.signal import convolve, find_peaks, windows

    slope = np.diff(zero_phase(bridged(x), fs, QRS_BAND_HZ, "bandpass"), prepend=0.0)
    energy = convolve(slope**2, windows.hann(2 * round(INTEGRATE_S * fs) + 1), "same", "direct")
    step = round(LEVEL_STEP_S * fs)
    level = median_filter(energy[::step], round(LEVEL_S / LEVEL_STEP_S), mode="mirror")
    peaks = find_peaks(energy, distance=APART_S * fs)[0]
    peaks = peaks[~np.isnan(x[peaks])]
    threshold = THRESHOLD * np.maximum(level[peaks // step], FAINTEST * energy.mean())
    return peaks, np.minimum(np.log(energy[peaks] / threshold), STRONGEST)


def _likeliest_rhythm(times: Floats, evidence: Floats) -> Ints:
    """The candidates whose evidence, less the cost of unsteady and broken rhythm, is greatest.

    Dynamic programming over pairs of consecutive beats: score[i, b] is the best total that ends
    with candidate i, preceded by candidate first[i] + b.
    """
    first, stop = (np.searchsorted(times, times - rr_s) for rr_s in RR_S[::-1])
    width = max((stop - first).max(initial=0), 1)
    before = np.minimum(first[:, None] + np.arange(width), len(times) - 1)
    rr = np.clip(times[:, None] - times[before], *RR_S)
    gain = evidence[:, None] - RATE_COST * np.log(rr / USUAL_RR_S) ** 2
    score = np.full(rr.shape, -np.inf)
    link = np.full(rr.shape, -1)  # the b of the pair before, or -1 where a run starts
    total = np.zeros(len(times) + 1)  # the best of the runs that end before each candidate
    last = np.full(len(times) + 1, -1)  # and the candidate that it ends with
    for i, count in enumerate(stop - first):
        j = before[i, :count]
        going_on = score[j] - np.log1p(((rr[i, :count, None] - rr[j]) / STEADINESS_S) ** 2)
        starting = total[stop[j]] + evidence[j] - RESTART_COST
        best = going_on.max(axis=1)
        score[i, :count] = gain[i, :count] + np.maximum(best, starting)
        link[i, :count] = np.where(best > starting, going_on.argmax(axis=1), -1)
        total[i + 1], last[i + 1] = max((total[i], last[i]), (score[i].max(), i))
    beats, i = [], last[-1]
    while i >= 0:
        b = score[i].argmax()
        while b >= 0:
            beats.append(i)
            i, b = before[i, b], link[i, b]
        beats.append(i)
        i = last[stop[i]]
    return np.array(beats[::-1], int)
