"""Cases for one beat's waves: the sampler, and the landmarks of a waveform."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from beatwise.fixed.library import lib
from beatwise.ref import gibbs, landmarks, rng
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.chain import PRESENT, T_MARKS
from beatwise.ref.samples import LSB
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.integers import Draws, Lobe, lobes_at
from beatwise.vectors.signals import FULL_SCALE_UV
from beatwise.vectors.suite import Case, Reference
from beatwise.vectors.tolerances import Q8, Q16, Q24, Q30, near, within

T, P = lib.BW_SEGMENT_T, lib.BW_SEGMENT_P
LSB_Q8 = LSB * Q8
TENTHS = 10  # a lobe's centre and width are in tenths of a step, and its height in LSB
R_STEP = -12


def _drawn(draws: Draws, count: int, lobes: Sequence[Lobe], noise_q8: int) -> Ints:
    """The seed moves the wave by up to half a step."""
    times = TENTHS * np.arange(count) + draws.one(-TENTHS // 2, TENTHS // 2)
    wave = lobes_at(times, (lobe._replace(height=lobe.height * LSB_Q8) for lobe in lobes))
    return np.clip(wave + draws.noise(noise_q8, count), 1 - Q24, Q24 - 1)


@dataclass(frozen=True)
class Wave:
    """A segment for the sampler."""

    lobes: Sequence[Lobe] = (Lobe(225, 58, 15),)
    memory: Sequence[Lobe] | None = None
    wave: int = T
    count: int = 45
    centre: int = 22
    width_q16: int = 23 * Q16 // 4
    log2_odds: int = 7
    noise_q8: int = LSB_Q8 // 2

    def drawn(self, draws: Draws) -> tuple[Ints, gibbs.Hypotheses]:
        """Its words, and the reference's view of them."""
        x = _drawn(draws, self.count, self.lobes, self.noise_q8)
        memory = None if self.memory is None else _drawn(draws, self.count, self.memory, 0)
        head = [self.wave, self.count, self.centre, self.width_q16, self.log2_odds * Q16]
        words = np.r_[head, 0, x] if memory is None else np.r_[head, 1, x, memory]
        segment = gibbs.Segment(
            gibbs.T_MODEL if self.wave == T else gibbs.P_MODEL,
            x / Q8,
            None if memory is None else memory / Q8,
            self.centre,
            self.width_q16 / Q16,
            self.log2_odds,
        )
        return words, gibbs.Hypotheses(segment)


def _p_wave(height: int, log2_odds: int) -> Wave:
    lobes = [Lobe(120, 28, height)]
    return Wave(lobes, lobes, P, 25, 12, 13 * Q16 // 4, log2_odds)


_KNOWN = Wave(memory=Wave.lobes)
_SAMPLER_CASES = {
    "first": ("A T wave of which nothing is remembered.", [Wave()]),
    "remembered": ("A T wave like those before it.", [_KNOWN]),
    "moved": ("The wave is three steps late.", [Wave([Lobe(255, 58, 15)], Wave.lobes)]),
    "inverted": ("The wave has turned over.", [Wave([Lobe(225, 58, -15)], Wave.lobes)]),
    "biphasic": ("Two lobes.", [Wave([Lobe(160, 45, -10), Lobe(290, 45, 12)])]),
    "absent": ("Noise alone, so no wave is likeliest.", [Wave([], Wave.lobes)]),
    "doubtful": ("A wave at even odds.", [Wave([Lobe(225, 58, 1)], log2_odds=14)]),
    "flat": ("No signal and no noise.", [Wave([], noise_q8=0)]),
    "one-lsb": ("A wave of one step.", [Wave([Lobe(225, 58, 1)], noise_q8=0)]),
    "largest": ("A wave from rail to rail.", [Wave([Lobe(225, 58, 250)], [Lobe(225, 58, 240)])]),
    "loudest": ("Noise from rail to rail.", [Wave(noise_q8=Q24 // 2)]),
    "shortest": ("The shortest segment.", [Wave([Lobe(20, 30, 15)], count=9, centre=2)]),
    "longest": (
        "The longest segment and the widest wave.",
        [Wave([Lobe(320, 80, 15)], count=65, centre=32, width_q16=8 * Q16)],
    ),
    "p-alone": ("A P wave with no room for T.", [_p_wave(5, 0)]),
    "p-and-t": ("Both waves share the noise.", [_KNOWN, _p_wave(5, 4)]),
    "p-ruled-out": ("The prior rules the P wave out.", [_KNOWN, _p_wave(1, -128)]),
}


def gibbs_cases(sources: Sources) -> Iterator[Case]:
    for name, (reason, waves) in _SAMPLER_CASES.items():
        draws = sources.draws(name)
        settings = {
            "seed": draws.one(0, rng.MASK),
            "beat": draws.one(0, 1000),
            "iterations": 1024 if name == "moved" else draws.one(1, 24),
            "noise_floor_q8": draws.one(16 * Q8, 64 * Q8),
            "waves": len(waves),
        }
        words, hypotheses = zip(*(wave.drawn(draws) for wave in waves), strict=True)
        reference = _first_sweep(hypotheses, settings)
        yield Case(name, reason, "gibbs", settings, np.concatenate(words), reference)


def _first_sweep(
    waves: Sequence[gibbs.Hypotheses], settings: dict[str, int]
) -> tuple[Reference, ...]:
    floor, key = settings["noise_floor_q8"] / Q8, (settings["seed"], settings["beat"])
    sweep = next(gibbs.sweeps(waves, floor, gibbs.first_variance(waves, floor), key, 1))
    estimates = list(map(gibbs.estimate, waves, sweep.probabilities))
    chances = [_padded(e.probabilities * Q30, lib.BW_MOST_HYPOTHESES) for e in estimates]
    shapes = [_padded(e.waveform * Q8, lib.BW_SEGMENT_STEPS) for e in estimates]
    location = near(
        "sweep", "probabilities_q30", chances, within("gibbs/location", Q30, "variation")
    )
    if min(estimate.presence for estimate in estimates) < PRESENT:  # no wave, so no waveform
        return (location,)
    return location, near("waveform", "waveform_q8", shapes, within("gibbs/waveform", LSB_Q8))


def _padded(values: Floats, length: int) -> Floats:
    return np.pad(values, (0, length - len(values)))


# The reason, the lobes, and the settings that are not the usual ones.
_LANDMARK_CASES: dict[str, tuple[str, list[Lobe], dict[str, int]]] = {
    "upright": ("An ordinary T wave.", [Lobe(300, 58, 15)], {}),
    "inverted": ("The same upside down.", [Lobe(300, 58, -15)], {"polarity": -1}),
    "skewed": ("A slow rise and a fast fall.", [Lobe(240, 80, 8), Lobe(310, 35, 10)], {}),
    "lobe-before": ("An opposite lobe comes first.", [Lobe(180, 40, -11), Lobe(300, 40, 14)], {}),
    "lobe-after": ("An opposite lobe follows.", [Lobe(300, 40, 14), Lobe(420, 40, -11)], {}),
    "small-lobe": ("A lobe too small to count.", [Lobe(300, 40, 14), Lobe(420, 40, -5)], {}),
    "sinking": ("The wave ends below the baseline.", [Lobe(300, 40, 14), Lobe(650, 160, -20)], {}),
    "neighbour": ("Another wave follows closely.", [Lobe(300, 25, 10), Lobe(380, 15, 25)], {}),
    "cut-before": ("The rise is cut off.", [Lobe(10, 58, 15)], {"near": 1}),
    "cut-after": ("The fall is cut off.", [Lobe(600, 58, 15)], {"near": 60}),
    "shortest": ("Three values.", [Lobe(10, 10, 15)], {"count": 3, "near": 1}),
    "flat": ("No wave.", [], {}),
    "wrong-side": ("The peak is expected in a trough.", [Lobe(300, 58, -15)], {}),
    "one-lsb": ("A wave of one step.", [Lobe(300, 58, 1)], {}),
    "saturated": ("The area saturates.", [Lobe(300, 80, 250)], {"full_scale_uv": Q24}),
    "p": ("An ordinary P wave.", [Lobe(140, 28, 5)], {"wave": P, "count": 29, "near": 14}),
    "p-biphasic": (
        "A P wave with two lobes.",
        [Lobe(110, 20, -4), Lobe(170, 20, 3)],
        {"wave": P, "count": 29, "near": 11, "polarity": -1},
    ),
}


def landmarks_cases(sources: Sources) -> Iterator[Case]:
    usual = {"wave": T, "count": 61, "near": 30, "polarity": 1}
    usual |= {"r_q16": R_STEP * Q16, "full_scale_uv": FULL_SCALE_UV}
    for name, (reason, lobes, changes) in _LANDMARK_CASES.items():
        settings = usual | changes
        waveform = _drawn(sources.draws(name), settings["count"], lobes, Q8 if lobes else 0)
        rule = landmarks.T_RULE if settings["wave"] == T else landmarks.P_RULE
        marks = landmarks.measure(
            waveform.astype(float), settings["near"], settings["polarity"], rule
        )
        time, size = within("landmarks/marks", Q16), within("landmarks/amplitudes", LSB_Q8)
        reference = (
            *(near("marks", f"{mark}_q16", getattr(marks, mark) * Q16, time) for mark in T_MARKS),
            near("marks", "amplitude_q8", marks.amplitude, size),
        )
        yield Case(name, reason, "landmarks", settings, waveform, reference)
