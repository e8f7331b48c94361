"""Cases for the whole chain, from samples to a verdict through beatwise.h."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from beatwise.fixed import records
from beatwise.fixed.library import lib
from beatwise.ref import chain, rng
from beatwise.ref.arrays import Ints
from beatwise.ref.results import Analysis
from beatwise.ref.samples import LSB, Samples
from beatwise.ref.settings import MIRRORED_TESTS, Settings
from beatwise.vectors.cases.alternans import is_close_call
from beatwise.vectors.cases.front import BAD_CONVERTERS, refusal
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.signals import Signal
from beatwise.vectors.suite import Case, Reference
from beatwise.vectors.tolerances import Q8, Q16, Q30, equal, mostly_equal, near, statuses, within

ROOM = 14  # for the beats of one call: none is lost
SETTINGS = (
    "test", "level_q30", "window_beats", "iterations", "seed", "p_waves", "stop_at_onset", "marked"
)  # fmt: skip
BAD_SETTINGS = (
    ("test", lib.BW_TEST_NONE - 1),
    ("test", len(MIRRORED_TESTS)),
    ("level_q30", Q30 // 10_000 - 1),
    ("level_q30", Q30 // 2 + 1),
    ("window_beats", 15),
    ("window_beats", 129),
    ("iterations", 0),
    ("iterations", 1025),
)


def cases(sources: Sources) -> Iterator[Case]:
    draws, signals = sources.draws("chain"), sources.simulated
    for signal in sources.signals:
        chosen = Settings(p_waves=True, seed=draws.one(0, rng.MASK))
        yield _case(signal, chosen, chunk=draws.one(1, lib.BW_LARGEST_CHUNK))

    episode, short = signals["alternans"], Settings(window_beats=16, iterations=1)
    for name, reason, signal, chosen in (
        ("device", "A device's settings: T alone.", episode, Settings()),
        ("amplitudes", "A test of the sampler's amplitudes.", signals["ectopy"], Settings("t")),
        ("no-test", "Delineation alone.", signals["inverted"], Settings(None)),
        ("windows", "The verdict is the strongest of several windows.", episode, short),
        ("weak-windows", "Some windows have too few beats.", signals["ectopy"], short),
        ("onset-window", "An onset ends the second window.", signals["tachycardia"], short),
        (
            "past-onset",
            "The test goes on after an onset.",
            signals["tachycardia"],
            replace(short, stop_at_onset=False),
        ),
        ("no-window", "No window has enough beats.", signals["bigeminy"], short),
        ("some-confounded", "Some windows are confounded.", signals["confounded"], short),
    ):
        yield _case(replace(signal, name=name, reason=reason), chosen)

    signal = signals["inverted"]
    marked = replace(signal, name="markers", reason="The caller marks the beats.")
    yield _case(marked, Settings(), markers=np.array(signal.beats))
    yield from _refusals(signal)


def _words(signal: Signal, chosen: Settings, marked: bool, chunk: int) -> dict[str, int]:
    structure = records.settings(chosen, marked)
    fields = {name: int(getattr(structure, name)) for name in SETTINGS}
    return signal.converter | fields | {"chunk": chunk, "room": ROOM}


def _case(signal: Signal, chosen: Settings, chunk: int = 1, markers: Ints | None = None) -> Case:
    stream, calls = signal.samples.values.astype(int), 2
    if markers is not None:
        stream = np.insert(stream, markers + 1, lib.BW_MARKER + markers)
        calls += len(markers)
    analysis = chain.analyze(signal.samples, chosen, markers)
    reference = (statuses(*[lib.BW_OK] * calls), *_reference(analysis, signal.samples, chosen))
    settings = _words(signal, chosen, markers is not None, chunk)
    return Case(signal.name, signal.reason, "chain", settings, stream, reference, signal.beats)


def _reference(analysis: Analysis, samples: Samples, chosen: Settings) -> Iterator[Reference]:
    front, waves, verdict = analysis.front, analysis.waves, analysis.verdict
    yield near("beat", "fiducial_q16", front.fiducial * Q16, within("align/time", Q16))
    marks = {"r": front.r, "qrs_on": front.qrs_on, "qrs_end": front.qrs_end}
    for name, times in (marks | {"p": waves.p, "t": waves.t}).items():
        since = (times.T - front.fiducial).T * Q16
        yield near("beat", f"{name}_q16", since, within("landmarks/marks", Q16))
    size = within("landmarks/amplitudes", LSB * samples.uv_per_count * Q8)
    yield near("beat", "t_amplitude_uv_q8", waves.t_parameters[:, 0] * Q8, size)
    if verdict and not is_close_call(verdict.p_value, chosen.level):
        yield equal("verdict", "outcome", verdict.outcome, mostly_equal("alternans/decisions"))


def _refusals(signal: Signal) -> Iterator[Case]:
    usual, values = _words(signal, Settings(), False, lib.BW_LARGEST_CHUNK), signal.samples.values
    for key, value in BAD_SETTINGS:
        yield refusal("chain", usual, key, value, lib.BW_ERROR_SETTING)
    yield refusal("chain", usual, *BAD_CONVERTERS[0])

    # After 200 samples: one that is too old, one in the future, a good one, and one too near it.
    stream = np.r_[values[:200], lib.BW_MARKER + np.array([10, 200, 103, 110])]
    order, ok = lib.BW_ERROR_ORDER, lib.BW_OK
    reference = (statuses(ok, order, order, ok, order, ok),)
    reason = "Markers out of order are refused, and change nothing."
    yield Case("invalid-markers", reason, "chain", usual | {"marked": 1}, stream, reference)
    yield Case("no-output", "Only the verdict is wanted.", "chain", usual | {"room": 0}, values)
    reason = "Beats that find no room are counted as lost."
    yield Case("no-room", reason, "chain", usual | {"room": 1}, values)
    reason = "Null pointers, bad counts and calls out of order get their error codes."
    yield Case("misuse", reason, "chain_misuse", signal.converter, values[:0])
