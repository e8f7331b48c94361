"""From a scenario and a seed to what the device's memory holds."""

from dataclasses import replace
from enum import IntEnum
from numbers import Integral

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError
from beatwise.ref.samples import Samples
from beatwise.sim import device as icd
from beatwise.sim.alternans import add_alternans, measured_uv
from beatwise.sim.episode import Episode, Simulation, Source, Truth
from beatwise.sim.heart import model_source
from beatwise.sim.noise import interference
from beatwise.sim.patient import draw_patient
from beatwise.sim.recording import choose_stretch, recorded_source
from beatwise.sim.scenario import LARGEST_SEED, Alternans, Arrhythmia, Scenario

SETTLING_S = 4.0  # watched before the ring buffer's span, so that the filters have settled


class Stream(IntEnum):
    """Each part draws from its own stream, so that changing one key leaves the others alone."""

    PATIENT, HEART, ALTERNANS, INTERFERENCE, CONVERTER = range(5)


def simulate(scenario: Scenario | None = None, seed: int = 0) -> Simulation:
    """The episodes that the device stores, or a snapshot if nothing triggers it, and references."""
    scenario = scenario or Scenario()
    if not (isinstance(seed, Integral) and 0 <= seed <= LARGEST_SEED):
        raise InputError(f"seed must be a whole number from 0 to {LARGEST_SEED}, not {seed!r}")
    episodes, overwritten = _record(scenario, _source(scenario, seed, 0), seed, 0)
    references = []
    for take in range(1, scenario.references.count + 1):
        source = _source(scenario, seed, take)
        references += _record(_at_rest(scenario), source, seed, take)[0]
    return Simulation(tuple(episodes), tuple(references), overwritten)


def _random(seed: int, stream: Stream, take: int = 0) -> np.random.Generator:
    """Take 0 is the episode; the references follow."""
    return np.random.default_rng([int(seed), stream, take])


def _watched_s(scenario: Scenario) -> float | None:
    """How long the device watches; None for all of a recording."""
    if scenario.duration_s or (scenario.recording.path and not scenario.recording.stretches):
        return scenario.duration_s
    if scenario.arrhythmia.kind != "none":
        return scenario.arrhythmia.onset_s + scenario.arrhythmia.duration_s
    return scenario.device.pre_trigger_s + SETTLING_S


def _at_rest(scenario: Scenario) -> Scenario:
    """The scenario of a reference: the same patient and amplifier, and a finer converter."""
    references = scenario.references
    device = replace(
        scenario.device,
        rate_hz=references.rate_hz,
        bits=references.bits,
        pre_trigger_s=references.duration_s,
        memory_s=None,
    )
    return replace(
        scenario,
        duration_s=None,
        heart=replace(scenario.heart, final_rate_bpm=None),
        alternans=Alternans(),
        arrhythmia=Arrhythmia(),
        device=device,
    )


def _source(scenario: Scenario, seed: int, take: int) -> Source:
    own = _at_rest(scenario) if take else scenario
    rate_hz = icd.analogue_rate(own.device)
    if scenario.recording.path:
        stretch = choose_stretch(scenario.recording, _watched_s(scenario), seed)
        if take:
            stretch = stretch.neighbour(take - 1, own.device.pre_trigger_s + SETTLING_S)
        return recorded_source(stretch, scenario.recording.gain, rate_hz, find_waves=not take)
    who = seed if own.heart.patient is None else own.heart.patient
    patient = draw_patient(own.heart, _random(who, Stream.PATIENT))
    rng = _random(seed, Stream.HEART, take)
    return model_source(own.heart, own.arrhythmia, patient, _watched_s(own) or 0.0, rate_hz, rng)


def _record(scenario: Scenario, source: Source, seed: int, take: int) -> tuple[list[Episode], int]:
    """Put a source through the device. Gives the stored episodes, and how many were lost."""
    device, step = scenario.device, source.rate_hz // scenario.device.rate_hz
    added, beats = add_alternans(source, scenario.alternans, _random(seed, Stream.ALTERNANS, take))
    noise = interference(scenario.noise, source, _random(seed, Stream.INTERFERENCE, take))
    far = icd.amplify(source.far + added + noise, device)
    near = None
    if source.near is not None:
        near = icd.amplify(source.near + source.near_t_share * added, device)
    markers = icd.sense(far if near is None else near, device)
    if added.any():
        added = icd.amplify(added, device)
    rng = _random(seed, Stream.CONVERTER, take)

    def converted(x: Floats, span: slice) -> Samples:
        held = x[::step][span]
        hiss = rng.normal(0, scenario.noise.white_uv / 1000, len(held))
        return icd.convert(held + hiss, device)

    def episode(trigger_s: float | None, span: slice) -> Episode:
        start_s, end_s = span.start / device.rate_hz, span.stop / device.rate_hz
        inside, onsets = beats.between(start_s, end_s), _between(source.onsets_s, start_s, end_s)
        stored_uv = measured_uv(added[span.start * step : span.stop * step], inside, source.rate_hz)
        return Episode(
            samples=converted(far, span),
            near_samples=None if near is None else converted(near, span),
            markers=_between(markers, start_s, end_s),
            trigger_s=None if trigger_s is None else trigger_s - start_s,
            start_s=start_s,
            truth=Truth(inside, float(onsets[0]) if onsets.size else None, stored_uv),
        )

    found = [] if take else icd.triggers(markers, device)
    times: list[float | None] = [*found] or [None]
    spans = [icd.stored_span(t, len(far[::step]), device) for t in times]
    lost = icd.overwritten(spans, device)
    return [episode(t, span) for t, span in zip(times[lost:], spans[lost:], strict=True)], lost


def _between(times: Floats, start_s: float, end_s: float) -> Floats:
    return times[(times >= start_s) & (times < end_s)] - start_s
