"""How certain a sampler is of a few beats' waves."""

from numpy.typing import ArrayLike

from beatwise.api.signal import checked, digitize
from beatwise.ref.samplers.pulses import BURN_IN
from beatwise.ref.samplers.uncertainty import Posterior, posterior


def sample_posterior(
    x: ArrayLike,
    fs: float,
    method: str = "gibbs",
    *,
    first_beat: int = 0,
    beat_count: int = 10,
    chains: int = 4,
    burn_in: int = BURN_IN,
    sweeps: int = 200,
    seed: int = 0,
) -> Posterior:
    """Run chains of "gibbs", "window-gibbs" or "pcgs" from scattered starts over a few beats.

    Beats are numbered as the rows of `delineate`. Each chain keeps `sweeps` after its `burn_in`.
    """
    samples = digitize(*checked(x, fs))
    return posterior(samples, method, first_beat, beat_count, chains, burn_in, sweeps, seed)
