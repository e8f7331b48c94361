"""The spectral method (Lin 2012, eqs. 4.1 to 4.6), with a p-value that holds in short windows."""

import math

import numpy as np

from beatwise.ref import stats
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.matched import QUANTUM

NOISE_BAND_PERCENT = (2, 17)  # of a cycle a beat below 0.5: the band from 0.33 to 0.48


def test(bins: Floats, slots: Ints, signs: Floats) -> tuple[float, float]:
    """The K score, and the p-value of the power at 0.5 cycles a beat over the noise band's."""
    span = int(slots[-1] - slots[0]) + 1
    low, high = NOISE_BAND_PERCENT
    lines = np.arange(math.ceil(low * span / 100), high * span // 100 + 1)
    turned = (bins - bins.mean(axis=0)) * signs[:, None]  # moves 0.5 cycles a beat to 0
    alternating = turned.mean(axis=0)
    phases = 2 * np.pi * np.outer(lines, slots - slots[0]) / span
    noise = np.vstack([np.cos(phases), np.sin(phases)]) @ (turned - alternating) / len(slots)
    power, products = alternating @ alternating, noise @ noise.T
    energies = np.diagonal(products)
    spectrum = energies.reshape(2, -1).sum(axis=0)
    k_score = (power - spectrum.mean()) / (spectrum.std() + QUANTUM)

    # The bins are correlated, so the aggregate has fewer terms than bins (Satterthwaite).
    own = energies @ energies
    shared = (products**2).sum() - own
    terms = (energies.sum() ** 2 - own) / shared if shared > 0 else 1
    terms = min(max(terms, 1), bins.shape[1])
    explained = power / (power + 2 * energies.sum() + QUANTUM)
    whole = math.floor(terms)
    tails = [stats.beta_tail(explained, k, k * len(noise)) for k in (whole, whole + 1)]
    return float(k_score), tails[0] + (terms - whole) * (tails[1] - tails[0])
