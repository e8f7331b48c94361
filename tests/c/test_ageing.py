"""No counter wraps in a device's life, or it wraps harmlessly.

A counter is any integer of the state that grows in step with time on a periodic signal, so new
ones are found without being listed. Moving them all forward ages the state.
"""

from functools import cache

import numpy as np
import pytest
from simulated import STEADY, episode

from beatwise.fixed import chain, records
from beatwise.fixed.library import check, ffi, lib, pointer
from beatwise.fixed.separator import Separator
from beatwise.ref.filters.fit import fit
from beatwise.ref.settings import Settings

PERIOD, BEATS = 120, 64  # at 128 Hz
SPAN = PERIOD * BEATS  # a minute, after which the large buffers are where they were
SNAPSHOTS = 24  # more than the places of any small buffer
# Ten years at 512 Hz and 300 bpm count no further than 50 years of this signal.
LIFE = 50 * 366 * 24 * 60


@cache
def heart():
    """The episode, and a span of it that repeats, with alternans and noise."""
    keys = {"heart__rate_bpm": 64, "alternans__amplitude_uv": 100, "device__pre_trigger_s": 70}
    samples = episode(**keys, **STEADY, noise__wander_uv=0).samples
    beats = chain.analyze(samples, Settings(test=None)).front.fiducial
    start = round(beats[2]) + PERIOD // 2
    return samples, samples.values[start : start + SPAN].astype(np.int16), fit(samples, beats)


class Chain:
    def __init__(self):
        self.state = ffi.new("bw_analyzer_t *")
        converter, settings = records.converter(heart()[0]), records.settings(Settings())
        check(lib.bw_init(self.state, converter, settings))

    def push(self, values):
        """What does not depend on the draws, which are keyed by the beat's number."""
        beats, windows = ffi.new("bw_beat_t[]", 2 * BEATS), ffi.new("bw_window_t[]", BEATS)
        output = ffi.new("bw_output_t *", (beats, windows, len(beats), 0, len(windows), 0, 0))
        start_q16, first = self.state.front.ring.count << 16, self.state.beats
        check(lib.bw_push(self.state, pointer(values), len(values), output))
        return [
            *((b.fiducial_q16 - start_q16, b.kind, b.r_q16) for b in beats[0 : output.beat_count]),
            *(
                ((w.first_beat - first) % 2**32, w.outcome, w.beats_used, list(w.odd))
                for w in windows[0 : output.window_count]
            ),
        ]


class Smoother(Separator):
    def __init__(self):
        super().__init__(heart()[0], heart()[2])

    def push(self, values):
        return super().push(values).tolist()


def integers(kind, name="", offset=0):
    """The name, place and type of every integer in a structure."""
    if kind.kind == "struct":
        for member, field in kind.fields:
            yield from integers(field.type, f"{name}.{member}", offset + field.offset)
    elif kind.kind == "array":
        for i in range(kind.length):
            yield from integers(kind.item, f"{name}[{i}]", offset + i * ffi.sizeof(kind.item))
    elif "int" in kind.cname:
        yield name, offset, np.dtype(kind.cname.removesuffix("_t"))


def counters(engine, values):
    """Runs the engine, and gives a view of each counter with its growth in a span."""
    memory = np.frombuffer(ffi.buffer(engine.state), np.uint8)
    history = []
    for _ in range(2 * SNAPSHOTS):
        engine.push(values)
        history.append(memory.copy())
    settled, found = np.array(history[SNAPSHOTS:]), {}
    for name, offset, dtype in integers(ffi.typeof(engine.state).item):
        place = slice(offset, offset + dtype.itemsize)
        steps = np.diff(settled[:, place].copy().view(dtype)[:, 0].astype(np.int64))
        if steps[0] != 0 and (steps == steps[0]).all():
            found[name] = memory[place].view(dtype), int(steps[0])
    return found


def age(found, spans):
    for name, (view, step) in found.items():
        value = int(view[0]) + spans * step
        if view.dtype.kind == "u":
            value %= 2 ** (8 * view.itemsize)
        assert abs(value) <= np.iinfo(view.dtype).max, f"{name} overflows"
        view[0] = value


@pytest.mark.parametrize("make", [Chain, Smoother])
@pytest.mark.parametrize("silent", [False, True], ids=["beating", "flat"])
def test_an_old_state_gives_the_results_of_a_young_one(make, silent):
    rhythm = heart()[1]
    meanwhile = np.zeros_like(rhythm) if silent else rhythm
    engine = make()
    engine.push(rhythm)
    found = counters(engine, meanwhile)
    assert any(name.endswith("ring.count") for name in found)
    start = bytes(ffi.buffer(engine.state))
    expected = [engine.push(rhythm) for _ in range(4)]
    assert all(expected)
    for spans in (2**31 // SPAN, 2**32 // SPAN, 2**31 // BEATS, 2**32 // BEATS, LIFE):
        ffi.memmove(engine.state, start, len(start))
        age(found, spans - 2 * SNAPSHOTS - 3)  # the power of two comes in the spans that follow
        assert [engine.push(rhythm) for _ in range(4)] == expected, f"after {spans} minutes"
