"""The C chain as firmware calls it: in chunks, with markers, and with little room for results."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulated import episode

from beatwise.fixed import chain, records
from beatwise.fixed.library import ffi, lib, pointer
from beatwise.ref import chain as ref
from beatwise.ref.errors import InputError
from beatwise.ref.samples import GAP
from beatwise.ref.settings import Settings
from beatwise.validation.beats import beat_gaps
from beatwise.validation.findings import Divergence, findings

SETTINGS = Settings(window_beats=16, p_waves=True)


@cache
def stored():
    """Ectopy, a gap and a tachycardia."""
    found = episode(heart__ectopic_every=17, arrhythmia__kind="vt", alternans__amplitude_uv=80)
    found.samples.values[700:1100] = GAP
    return found


def bits(structures):
    """Field by field, because C leaves a structure's padding undefined."""
    return {name: structures[name].tolist() for name in structures.dtype.names}


class Stream:
    def __init__(self, beats=200, windows=20, marked=False):
        self.analyzer = ffi.new("bw_analyzer_t *")
        self.beats = np.zeros(beats + 1, records.dtype("bw_beat_t"))
        self.windows = np.zeros(windows + 2, records.dtype("bw_window_t"))  # the verdict is last
        self.views = (
            records.structures("bw_beat_t", self.beats),
            records.structures("bw_window_t", self.windows),
        )
        self.verdict = self.views[1] + windows + 1
        self.output = ffi.new("bw_output_t *", (*self.views, beats, 0, windows, 0, 0))
        self.setup = records.converter(stored().samples), records.settings(SETTINGS, marked)
        assert lib.bw_init(self.analyzer, *self.setup) == lib.BW_OK

    def push(self, values):
        assert lib.bw_push(self.analyzer, pointer(values), len(values), self.output) == lib.BW_OK

    def finish(self):
        assert lib.bw_finish(self.analyzer, self.output, self.verdict) == lib.BW_OK
        return self.results()

    def results(self):
        return bits(self.beats), bits(self.windows), self.analyzer.saturations


@cache
def at_once():
    stream = Stream()
    stream.push(stored().samples.values)
    stream.finish()
    assert stream.output.beat_count > 30 and stream.output.window_count > 1
    return stream


@given(st.lists(st.integers(0, 34 * 128), max_size=40) | st.just(range(34 * 128)))
def test_any_chunking_gives_the_same_bits(cuts):
    stream = Stream()
    for chunk in np.split(stored().samples.values, sorted(cuts)):
        stream.push(chunk)
    assert stream.finish() == at_once().results()


def test_one_call_on_a_dirty_analyzer_gives_the_same_bits():
    stream, values = Stream(), stored().samples.values
    ffi.buffer(stream.analyzer)[:] = b"\xa5" * ffi.sizeof("bw_analyzer_t")
    call = (*stream.setup, pointer(values), len(values), stream.output, stream.verdict)
    assert lib.bw_analyze(stream.analyzer, *call) == lib.BW_OK
    assert stream.results() == at_once().results()


def test_results_without_room_are_counted_and_change_nothing_else():
    whole = at_once()
    for beats, windows, lost in [
        (5, 1, whole.output.beat_count + whole.output.window_count - 6),
        (0, 0, 0),
    ]:
        stream = Stream(beats, windows)
        stream.push(stored().samples.values)
        stream.finish()
        assert stream.output.lost == lost
        assert bits(stream.beats[:beats]) == bits(whole.beats[:beats])
        assert not any(stream.beats[beats].tobytes() + stream.windows[windows].tobytes())
        assert bits(stream.windows[-1:]) == bits(whole.windows[-1:])


def test_a_beat_comes_out_within_the_stated_delay():
    stream, values, delays = Stream(), stored().samples.values, []
    for at in range(len(values)):
        stream.push(values[at : at + 1])
        delays += list(
            at - stream.beats["fiducial_q16"][len(delays) : stream.output.beat_count] / 2**16
        )
    assert len(delays) > 25
    assert max(delays) <= 4.2 * 128


def markers():
    found = np.rint(stored().truth.beats.r * 128).astype(int)
    return found[found < len(stored().samples.values) - 128]


@given(st.integers(0, 128))
def test_markers_give_the_same_bits_however_late_they_come(delay):
    def marked(delay):
        stream, values, start = Stream(marked=True), stored().samples.values, 0
        for at in markers().tolist():
            stream.push(values[start : at + delay + 1])
            start = at + delay + 1
            assert lib.bw_mark(stream.analyzer, at) == lib.BW_OK
        stream.push(values[start:])
        return stream.finish()

    assert marked(delay) == marked(0)


@pytest.mark.parametrize("which", ["true", "every 200 ms, from edge to edge", "none"])
def test_both_engines_take_each_marker_as_one_beat(which):
    samples = replace(stored().samples, values=stored().samples.values[: 26 * 55 + 1])
    at = {"true": markers()[markers() < 26 * 55], "none": markers()[:0]}.get(
        which, 26 * np.arange(56)
    )
    ours, theirs = (engine.analyze(samples, SETTINGS, at) for engine in (chain, ref))
    assert ours.front.fiducial == pytest.approx(at, abs=0.08 * 128)
    assert ours.front.kind.tolist() == theirs.front.kind.tolist()
    assert ours.verdict.outcome == theirs.verdict.outcome
    found = findings([Divergence(which, beat_gaps(ours, theirs, samples), {})])
    assert [str(one) for one in found if one.exceeded and "seed" not in one.bound.name] == []


@pytest.mark.parametrize("engine", [chain, ref])
@pytest.mark.parametrize(
    ("at", "cause"), [([100, 125], "within 200 ms"), ([-1], "outside"), ([10**6], "outside")]
)
def test_bad_markers_are_refused_with_the_cause(engine, at, cause):
    with pytest.raises(InputError, match=cause):
        engine.analyze(stored().samples, SETTINGS, np.array(at))
