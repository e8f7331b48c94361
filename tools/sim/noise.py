"""What the far-field electrodes pick up besides the heart."""

import math

import numpy as np
from scipy.signal import butter, sosfilt

from beatwise.ref.arrays import Floats
from beatwise.sim.episode import Source
from beatwise.sim.recording import noise_stretch
from beatwise.sim.scenario import Noise

BAND_HZ = {"muscle": (20.0, 150.0), "electrode": (0.5, 8.0)}
BURST_S = 1.5  # both kinds come and go on this time scale
BURST_SPREAD = 0.6  # of the logarithm of their size


def interference(noise: Noise, source: Source, rng: np.random.Generator) -> Floats:
    """Wander, mains hum, and muscle, electrode or recorded noise, in mV."""
    length, rate_hz = len(source.far), source.rate_hz
    total = np.zeros(length)
    for peak_uv, hz in ((noise.wander_uv, source.breaths_hz), (noise.mains_uv, noise.mains_hz)):
        phase = rng.uniform(0, math.tau)
        if peak_uv:
            total += peak_uv / 1000 * _sine(math.tau * hz / rate_hz, phase, length)
    if noise.record:
        artefact = noise_stretch(noise.record, length, rate_hz, rng)
    elif noise.model != "none":
        artefact = _bursts(BAND_HZ[noise.model], np.arange(length) / rate_hz, rate_hz, rng)
    else:
        return total
    rms_mv = noise.rms_uv / 1000
    if noise.snr_db is not None:
        rms_mv = float(np.nanstd(source.far)) / 10 ** (noise.snr_db / 20)
    return total + rms_mv * (artefact - artefact.mean()) / artefact.std()


def _sine(step: float, phase: float, length: int) -> Floats:
    """sin(phase + step n), as a product of two short phasors, which is several times faster."""
    n = np.arange(math.isqrt(length) + 1)
    coarse, fine = np.exp(1j * (phase + step * len(n) * n)), np.exp(1j * step * n)
    return np.outer(coarse, fine).ravel()[:length].imag


def _bursts(
    band_hz: tuple[float, float], t: Floats, rate_hz: int, rng: np.random.Generator
) -> Floats:
    knots = np.arange(0, t[-1] + BURST_S, BURST_S)
    size = np.interp(t, knots, rng.lognormal(0, BURST_SPREAD, len(knots)))
    band = butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    return size * sosfilt(band, rng.standard_normal(len(t)))
