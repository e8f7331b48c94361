"""The simulated signals that the stages from qrs to chain all run, ordinary ones and edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isqrt
from typing import NamedTuple

import numpy as np

from beatwise.fixed.front import detect
from beatwise.ref import front
from beatwise.ref.arrays import Ints
from beatwise.ref.samples import GAP, MAX_RATE_HZ, MIN_RATE_HZ, Samples
from beatwise.vectors.integers import Draws, Lobe, lobes_at

CONVERTER = ("rate_hz", "bits", "full_scale_uv", "rail_low", "rail_high")
DEVICE_HZ, FULL_SCALE_UV = 128, 7400
USUAL_RR_MS = 800
JITTER_US = 6000
NOISE_UV = 20
GAINS_PERCENT = (90, 110)
HIGHER_RATES_HZ = (130, 250, 360, MAX_RATE_HZ)

# In ms from the R peak, and uV.
P, T = Lobe(-160, 22, 300), Lobe(280, 45, 900)
QRS = (Lobe(-25, 8, -300), Lobe(0, 10, 3500), Lobe(28, 9, -800))
VENTRICULAR = (Lobe(0, 24, -3200), Lobe(55, 22, 1500), Lobe(290, 60, 1300))
NOTCHED = (Lobe(-45, 14, 2200), Lobe(10, 14, -1500), Lobe(60, 16, 2400))


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    reason: str
    samples: Samples

    @property
    def converter(self) -> dict[str, int]:
        return {name: getattr(self.samples, name) for name in CONVERTER}

    @cached_property
    def beats(self) -> tuple[int, ...]:
        """Where the library finds them."""
        return tuple(np.rint(detect(self.samples).fiducial).astype(int).tolist())

    @cached_property
    def reference_beats(self) -> list[front.Beat]:
        return list(front.beats(self.samples))


class Beat(NamedTuple):
    rr_ms: int  # since the beat before
    lobes: tuple[Lobe, ...]


def normal(
    rr_ms: int = USUAL_RR_MS,
    t: Sequence[Lobe] = (T,),
    p: Sequence[Lobe] = (P,),
    qrs: Sequence[Lobe] = QRS,
) -> list[Beat]:
    """A list of one beat. P and T follow the root of the interval."""
    root = isqrt(min(rr_ms, 2 * USUAL_RR_MS) * USUAL_RR_MS)
    slow = (Lobe(c * root // USUAL_RR_MS, w * root // USUAL_RR_MS, h) for c, w, h in (*p, *t))
    return [Beat(rr_ms, (*qrs, *slow))]


def alternating(uv: int, rr_ms: int = 600) -> list[Beat]:
    """An even and an odd beat."""
    return normal(rr_ms, [T._replace(height=T.height + uv)]) + normal(rr_ms)


def scaled(beats: Sequence[Beat], percent: int) -> list[Beat]:
    return [
        Beat(rr_ms, tuple(lobe._replace(height=lobe.height * percent // 100) for lobe in lobes))
        for rr_ms, lobes in beats
    ]


def late(beats: Sequence[Beat], rr_ms: int) -> list[Beat]:
    return [beat._replace(rr_ms=rr_ms) for beat in beats]


def fibrillation(draws: Draws, count: int) -> list[Beat]:
    def wave() -> Beat:
        rr_ms, height = draws.one(225, 300), draws.one(2400, 3600)
        back = Lobe(draws.one(50, 120), draws.one(12, 30), -draws.one(500, 3000))
        return Beat(rr_ms, (Lobe(0, draws.one(12, 20), height), back))

    return [wave() for _ in range(count)]


def record(
    draws: Draws,
    beats: Sequence[Beat],
    rate_hz: int = DEVICE_HZ,
    bits: int = 8,
    noise_uv: int = NOISE_UV,
    offset_uv: int = 0,
) -> Samples:
    """What a converter makes of these beats. The seed sets the jitter, the gain and the noise."""
    intervals_us = 1000 * np.array([beat.rr_ms for beat in beats], np.int64)
    times_us = np.cumsum(intervals_us + draws.between(-JITTER_US, JITTER_US, len(beats)))
    count = int(times_us[-1] + 1000 * USUAL_RR_MS) * rate_hz // 10**6
    lobes = [
        Lobe(time_us + 1000 * centre, 1000 * width, height)
        for time_us, beat in zip(times_us.tolist(), beats, strict=True)
        for centre, width, height in beat.lobes
    ]
    uv = lobes_at(np.arange(count, dtype=np.int64) * 10**6 // rate_hz, lobes)
    uv = uv * draws.one(*GAINS_PERCENT) // 100 + draws.noise(noise_uv, count) + offset_uv
    half = 1 << (bits - 1)
    values = np.clip((2 * half * uv + FULL_SCALE_UV) // (2 * FULL_SCALE_UV), -half, half - 1)
    return converted(np.maximum(values, GAP + 1), rate_hz, bits)


def converted(values: Ints | Sequence[int], rate_hz: int = DEVICE_HZ, bits: int = 8) -> Samples:
    half = 1 << (bits - 1)
    return Samples(np.array(values, np.int16), rate_hz, bits, FULL_SCALE_UV, -half, half - 1)


def overwritten(samples: Samples, *stretches: tuple[int, int, Ints | int]) -> Samples:
    """Each stretch is (start, stop, new values), in samples."""
    values = samples.values.copy()
    for start, stop, new in stretches:
        values[start:stop] = new
    return replace(samples, values=values)


def simulated(seed: int, max_rate_hz: int) -> dict[str, Signal]:
    signals = [*_hearts(seed, max_rate_hz), *_damaged(seed), *_without_beats(seed)]
    return {signal.name: signal for signal in signals}


def _hearts(seed: int, max_rate_hz: int) -> Iterator[Signal]:
    def heart(name: str, reason: str, beats: Sequence[Beat], **options: int) -> Signal:
        return Signal(name, reason, record(Draws(seed, name), beats, **options))

    usual, quick, ectopic = normal(), normal(600), [Beat(420, VENTRICULAR)]
    yield heart("sinus", "An ordinary rhythm with no alternans.", quick * 18)
    yield heart("alternans", "An episode with 200 uV of alternans.", alternating(200) * 18)
    yield heart("inverted", "The lead is upside down.", scaled(usual, -100) * 5)
    for name, reason, waves in (
        ("inverted-t", "The T wave is against the QRS.", [T._replace(height=-800)]),
        ("biphasic-t", "The T wave has two lobes.", [Lobe(230, 35, -600), Lobe(330, 35, 700)]),
        ("tall-t", "The T wave is taller than R, and is no beat.", [Lobe(280, 36, 4500)]),
        ("absent-t", "There is no T wave.", []),
    ):
        yield heart(name, reason, normal(t=waves) * 6)
    yield heart("absent-p", "There is no P wave.", normal(p=[]) * 6)
    slow = normal(2000)
    yield heart("slowest", "30 beats a minute, and a pause.", usual + slow * 3 + late(slow, 4500))
    yield heart("late-start", "Two seconds of noise come before the first beat.", slow + usual * 3)
    yield heart("fastest", "200 beats a minute.", normal(300, p=[]) * 20)
    yield heart(
        "ectopy",
        "A ventricular beat, an early one and a dropped one, which must not shift the parity.",
        [
            *alternating(200) * 4, *ectopic, *late(quick, 780), *alternating(200) * 3,
            *late(quick, 400), *alternating(200) * 2, *late(quick, 1200), *alternating(200) * 2,
        ],
    )  # fmt: skip
    yield heart("bigeminy", "Every other beat is ventricular.", usual * 3 + (ectopic + usual) * 8)
    yield heart(
        "confounded",
        "The T wave alternates, and after 16 beats the intervals do too.",
        alternating(600) * 8 + (late(alternating(600)[:1], 640) + quick) * 16,
    )
    yield heart("tachycardia", "A tachycardia begins.", quick * 16 + [Beat(320, VENTRICULAR)] * 14)
    yield heart(
        "fibrillation",
        "Fibrillation begins too soon for a verdict, and ends.",
        usual * 6 + fibrillation(Draws(seed, "waves"), 24) + usual * 5,
    )
    yield heart(
        "new-shape", "The QRS turns wide and notched.", quick * 4 + normal(600, qrs=NOTCHED) * 12
    )
    yield heart(
        "fading",
        "One beat is weak, and later all are, so the threshold must sink.",
        usual * 4 + scaled(usual, 28) + usual * 3 + scaled(usual, 12) * 8,
    )
    yield heart("one-lsb", "The beats are one step tall.", scaled(usual, 2) * 5, noise_uv=0)
    yield heart("high-rail", "The R wave is clipped.", scaled(usual, 250) * 5, offset_uv=3000)
    yield heart("low-rail", "The T wave is clipped.", scaled(usual, -60) * 5, offset_uv=-7000)
    yield heart("full-scale", "16 bits, all of them used.", scaled(usual, 190) * 5, bits=16)
    yield heart("noisy", "The noise is as large as the T wave.", usual * 10, noise_uv=500)
    for rate_hz in (MIN_RATE_HZ, *HIGHER_RATES_HZ):
        if rate_hz <= max_rate_hz:
            reason = f"12 bits at {rate_hz} Hz."
            yield heart(f"rate-{rate_hz}", reason, usual * 5, rate_hz=rate_hz, bits=12)


def _damaged(seed: int) -> Iterator[Signal]:
    draws = Draws(seed, "damaged")
    whole = record(draws, normal(1000) * 10)  # a beat each 128 samples
    gaps = (100, 121, GAP), (262, 266, GAP), (410, 420, GAP), (510, 513, GAP), (700, 1000, GAP)
    yield Signal("gaps", "Samples are missing in each part of a beat.", overwritten(whole, *gaps))
    burst = draws.between(-12, 12, 40)
    steps = (400, 440, burst), (660, 850, whole.values[660:850] + 55), (1040, 1140, 127)
    yield Signal("artefacts", "Noise, a jump and a stretch on a rail.", overwritten(whole, *steps))
    edges = replace(whole, values=whole.values[126:516])
    yield Signal("edges", "The record begins and ends inside a QRS complex.", edges)


def _without_beats(seed: int) -> Iterator[Signal]:
    draws, count = Draws(seed, "without"), 3 * DEVICE_HZ
    square = np.where(np.arange(2 * count) // 27 % 2, 32767, -32767)
    for name, reason, samples in (
        ("flat", "A flat line.", converted([5] * count)),
        ("on-low-rail", "The signal rests on the lower rail.", converted([-128] * count)),
        ("on-high-rail", "The signal rests on the upper rail.", converted([127] * count)),
        ("dither", "Noise of one step.", converted(draws.between(0, 1, count))),
        ("square", "From rail to rail, for the largest sums.", converted(square, bits=16)),
        ("any", "Any 16-bit values.", converted(draws.between(GAP, 32767, 2 * count), bits=16)),
        ("over-range", "Values beyond 8 bits.", converted(draws.between(-300, 300, count))),
        ("one-sample", "The shortest record.", converted([1])),
        ("empty", "No samples.", converted([])),
    ):
        yield Signal(name, reason, samples)
