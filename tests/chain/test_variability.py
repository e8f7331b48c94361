"""The episode comparison: the reference against the textbook, and the C against the reference."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats
from simulated import episode

from beatwise.fixed import chain
from beatwise.fixed import variability as fixed
from beatwise.fixed.library import lib, pointer
from beatwise.fixed.records import structures
from beatwise.ref import variability as ref
from beatwise.ref.bounds import BOUNDS
from beatwise.ref.settings import Settings
from beatwise.validation.variability import METHODS, p_value_gap


def differences(sizes, growth, bits=12, likeness=0.0, seed=0):
    """An episode's and its references', as whole numbers. The parameters share a common part."""
    random = np.random.default_rng(seed)
    own, common = random.normal(size=(sum(sizes) + 1, 10)), random.normal(size=(sum(sizes) + 1, 1))
    rows = np.abs(np.diff(likeness * common + (1 - likeness) * own, axis=0)) * 2**bits
    return np.rint(rows[: sizes[0]] * growth), np.rint(rows[sizes[0] :])


@pytest.mark.parametrize("method", METHODS)
@example(sizes=(256, 2048), growth=1.02, bits=24, likeness=0.5, seed=0)
@example(sizes=(12, 12), growth=1, bits=-9, likeness=0, seed=0)  # nothing varies
@given(
    sizes=st.tuples(st.integers(12, 60), st.integers(12, 200)),
    growth=st.floats(0.7, 2.4),
    bits=st.integers(0, 24),
    likeness=st.sampled_from([0, 0.5, 0.99, 1]),
    seed=st.integers(0, 2**32 - 1),
)
def test_a_p_value_on_the_same_differences(method, sizes, growth, bits, likeness, seed):
    sides = differences(sizes, growth, bits, likeness, seed)
    ours, theirs = (getattr(engine, method)(*sides, seed) for engine in (fixed, ref))
    assert p_value_gap(ours, theirs) <= BOUNDS["variability/p_value"].limit
    assert ours.fisher == pytest.approx(theirs.fisher, abs=1e-5)
    assert ours.t_squared == pytest.approx(theirs.t_squared, rel=1e-3, abs=1e-3)
    assert ours.selected.sum() == theirs.selected.sum()


@pytest.mark.parametrize("engine", [ref, fixed])
def test_published_is_hotellings_test_of_the_best_fisher_scores(engine):
    a, b = differences((30, 80), growth=1.15, likeness=0.3)
    found, total, pairs = engine.published(a, b), len(a) + len(b), len(a) * len(b)
    gap, scatter = a.mean(0) - b.mean(0), (len(a) - 1) * np.cov(a.T) + (len(b) - 1) * np.cov(b.T)
    fisher = pairs / total * gap**2 / np.diag(scatter)
    terms = 1 + np.searchsorted(np.cumsum(np.sort(fisher)[::-1]) / fisher.sum(), 0.95)
    best = np.sort(np.argsort(-fisher)[:terms])
    within = scatter[np.ix_(best, best)] / (total - 2)
    t_squared = pairs / total * gap[best] @ np.linalg.solve(within, gap[best])
    f = t_squared * (total - terms - 1) / (terms * (total - 2))
    assert found.fisher == pytest.approx(fisher, abs=1e-6)
    assert np.flatnonzero(found.selected).tolist() == best.tolist()
    assert found.t_squared == pytest.approx(t_squared, rel=1e-3)
    assert found.p_value == pytest.approx(stats.f.sf(f, terms, total - terms - 1), abs=1e-3)


def test_calibrated_holds_its_level_at_its_margin_where_published_fails_with_no_effect():
    calibrated, published = (
        np.mean([test(*differences((30, 90), growth, seed=n)).p_value <= 0.05 for n in range(150)])
        for test, growth in ((fixed.calibrated, 1 / ref.DISCOUNTS), (fixed.published, 1))
    )
    assert 0.01 < calibrated < 0.1
    assert published > 0.2


@pytest.mark.parametrize("engine", [ref, fixed])
def test_calibrated_looks_only_for_more_variability(engine):
    assert engine.calibrated(*differences((30, 90), growth=3)).p_value < 0.01
    assert engine.calibrated(*differences((30, 90), growth=0.3)).p_value > 0.9


def test_the_engines_take_the_same_pairs_around_ectopy_and_before_an_onset():
    samples = episode(heart__ectopic_every=9, arrhythmia__kind="vt").samples
    analysis = chain.analyze(samples, Settings())
    expected = ref.differences(analysis)
    endless = replace(analysis, front=replace(analysis.front, onset=np.nan))
    assert 12 < len(expected) <= len(ref.differences(endless)) < 0.7 * len(analysis.front.r)
    assert fixed.differences(analysis) == pytest.approx(expected)

    beats, room = (
        chain.run(samples, Settings()).beats,
        np.full((len(expected) + 1, 10), -1, np.int32),
    )
    view = structures("bw_beat_t", beats)
    assert lib.bw_differences(view, len(beats), pointer(room), 5) == 5
    assert (room[5:] == -1).all()
    assert lib.bw_differences(view, len(beats), pointer(room), len(room)) == len(expected)
    assert room[:-1] / 2**8 == pytest.approx(expected)
