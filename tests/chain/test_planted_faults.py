"""Each bound holds on an episode, and fails on it once a fault is planted in the fixed engine."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from simulated import episode

from beatwise.fixed import alternans, chain, gibbs, variability
from beatwise.ref.bounds import BOUNDS
from beatwise.ref.samples import LSB
from beatwise.ref.settings import Settings
from beatwise.validation.engines import Engines
from beatwise.validation.findings import Divergence, findings


def beats_changed(change):
    """A fault in what the C chain gives out."""

    def faulty(run):
        def wrapped(*args):
            output = run(*args)
            return output._replace(beats=change(output.beats))

        return wrapped

    return chain, "run", faulty


def field_changed(name, change):
    def edit(beats):
        beats[name] = change(beats[name])
        return beats

    return beats_changed(edit)


def settings_changed(**wrong):
    return chain, "run", lambda run: lambda x, s, *rest: run(x, replace(s, **wrong), *rest)


def variance_doubled(sweep):
    """The thesis prints the exponent without its factor of a half."""

    def wrapped(self, *args):
        self.variance *= 2
        return sweep(self, *args)

    return wrapped


def input_truncated(init):
    def wrapped(self, segments, floor):
        init(self, [replace(one, x=np.floor(one.x / LSB) * LSB) for one in segments], floor)

    return wrapped


FAULTS = {
    "qrs/unmatched": beats_changed(lambda beats: beats[:-1]),  # the last beat is never flushed
    "align/time": field_changed("fiducial_q16", lambda q16: q16 & ~0xFFF),
    "gibbs/location": (gibbs.Chain, "sweep", variance_doubled),
    "gibbs/waveform": (gibbs.Chain, "__init__", input_truncated),
    "gibbs/variance": (gibbs.Chain, "sweep", lambda f: lambda self, key, i: f(self, key, i + 1)),
    "landmarks/marks": field_changed("t_q16", lambda q16: (q16 & ~0xFFFF) - 0x10000),
    "landmarks/amplitudes": field_changed("t_parameters_q8", lambda q8: q8 - q8 // 16),
    # These two are too small for the absolute bounds: half a sample, and 0.14 LSB.
    "landmarks/marks_by_seed": field_changed("t_q16", lambda q16: q16 & ~0x7FFF),
    "landmarks/amplitudes_by_seed": field_changed("t_parameters_q8", lambda q8: q8 & ~0x7FF),
    "alternans/p_value": (alternans, "test", lambda f: lambda rows, *rest: f(rows[:-2], *rest)),
    "alternans/decisions": settings_changed(level=0.5),
    "variability/p_value": (variability, "published", lambda f: lambda a, *rest: f(a[1:], *rest)),
    "variability/decisions": (variability, "calibrated", lambda f: lambda a, *r: f(8 * a, *r)),
}
MEASURES = {
    "qrs": ["beats"],
    "align": ["beats"],
    "gibbs": ["sweeps"],
    "landmarks": ["beats", "other_seed"],
    "alternans": ["alternans"],
    "variability": ["variability"],
}


@cache
def engines():
    samples = episode(heart__rate_bpm=70, heart__t_mv=0.6, noise__white_uv=40).samples
    return Engines(samples, Settings())


def measured(stage):
    vars(engines()).pop("mirror", None)  # the reference's passes are kept
    gaps = {}
    for measure in MEASURES[stage]:
        gaps |= getattr(engines(), measure)()
    return {one.bound.name: one for one in findings([Divergence("episode", gaps, {})])}


sound = cache(measured)


@pytest.mark.parametrize("name", [name for name in BOUNDS if name.split("/")[0] in MEASURES])
def test_a_planted_fault_breaks_the_bound(name, monkeypatch):
    stage, (owner, attribute, faulty) = name.split("/")[0], FAULTS[name]
    assert sound(stage)[name].measured <= BOUNDS[name].limit
    monkeypatch.setattr(owner, attribute, faulty(getattr(owner, attribute)))
    assert measured(stage)[name].exceeded


def test_a_wave_that_only_one_engine_finds_is_infinitely_far_off(monkeypatch):
    owner, attribute, faulty = field_changed("t_q16", lambda q16: np.full_like(q16, -(2**31)))
    monkeypatch.setattr(owner, attribute, faulty(getattr(owner, attribute)))
    assert measured("landmarks")["landmarks/marks"].measured == np.inf
