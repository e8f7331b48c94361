"""The C chain stays within every bound of the reference."""

import needs
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from patients import episodes, samples_of

import beatwise
from beatwise.fixed import alternans as fixed_alternans
from beatwise.ref import alternans, series
from beatwise.ref.bounds import BOUNDS
from beatwise.ref.settings import MIRRORED_TESTS, Settings
from beatwise.report.validation import amount
from beatwise.validation import inputs
from beatwise.validation.alternans import p_value_gap
from beatwise.validation.engines import Engines
from beatwise.validation.findings import Divergence, findings

SHARES = ("unmatched", "marks", "amplitudes", "by_seed", "decisions")  # these hold over many beats


def assert_within(divergences, shares):
    found = [one for one in findings(divergences) if one.bound.name.endswith(SHARES) == shares]
    assert [str(one) for one in found if one.exceeded] == []


def assert_measured(divergences, stages, at_least):
    found = [one for one in findings(divergences) if one.bound.name.startswith(stages)]
    assert min(one.compared for one in found) >= at_least


def test_detection_alignment_sweeps_and_landmarks():
    pool = []

    @given(episodes(beats=14), st.booleans(), st.integers(0, 2**32 - 1))
    def each(keys, p_waves, seed):
        both = Engines(samples_of(keys), Settings(p_waves=p_waves, seed=seed))
        pool.append(Divergence(str(keys), both.beats() | both.other_seed() | both.sweeps(), {}))
        assert_within(pool[-1:], shares=False)

    each()
    assert_within(pool, shares=True)
    assert_measured(pool, ("qrs", "align", "gibbs", "landmarks"), at_least=100)


def test_sweeps_where_the_noise_is_a_few_counts():
    faint = {"heart__r_mv": 0.3, "heart__t_mv": 0.02, "noise__white_uv": 2, "device__bits": 15}
    both = Engines(samples_of(faint | {"device__pre_trigger_s": 120}), Settings(p_waves=True))
    # A margin of ten stands in for the far longer record in which the bound itself would break.
    assert both.sweeps()["gibbs/location"].sizes.max() < BOUNDS["gibbs/location"].limit / 10


def test_alternans_tests_and_comparisons_on_whole_episodes():
    pool = []

    @settings(max_examples=settings().max_examples * 2 // 3)
    @given(episodes(beats=36))
    def each(keys):
        both = Engines(samples_of(keys), Settings())
        pool.append(Divergence(str(keys), both.alternans() | both.variability(), {}))
        assert_within(pool[-1:], shares=False)

    each()
    assert_within(pool, shares=True)
    assert_measured(pool, ("alternans", "variability"), at_least=8)


@pytest.mark.parametrize(
    ("folder", "name", "start_s", "device"),
    [
        ("cudb", "cu03", 420, False),  # stretches without any bump
        ("cudb", "cu11", 440, False),  # flat on a rail
        ("mitdb", "203", 0, True),  # ectopy and noise
    ],
)
def test_landmarks_of_hard_recordings(folder, name, start_s, device):
    samples = inputs.recorded(beatwise.read(needs.recordings(folder) / name), start_s, 20, device)
    both = Engines(samples, Settings(p_waves=True))
    found = [Divergence(name, both.beats() | both.other_seed() | both.sweeps(), {})]
    assert [str(one) for one in findings(found) if one.exceeded] == []


def made_rows(count, noise, alternation, dropped, seed):
    """Rows that no heart need give: sizes in counts, from under one to beyond the rails."""
    random = np.random.default_rng(seed)
    wave = random.normal(0, 30 * noise) * np.exp(-(((series.BIN_CENTRES - 36) / 8) ** 2))
    swing = 0.2 * random.random() * np.sin(random.uniform(0, 3) * np.arange(count))
    ectopic = random.random(count + 1) < dropped
    for i in range(count):
        change = alternation * noise * (-1) ** i
        bins = wave * (1 + swing[i]) + change + random.normal(0, noise, series.BINS)
        yield fixed_alternans.stored(
            series.Row(
                bins, bins[9], random.normal(800, 9), *random.normal(9000, noise, 2), 6, 36, 80,
                usable=not ectopic[i : i + 2].any(), ectopic=ectopic[i + 1], odd=i % 2 == 1,
                reset=ectopic[i],
            )
        )  # fmt: skip


@pytest.mark.parametrize("test", MIRRORED_TESTS)
@example(count=64, bits=-9, alternation=0, dropped=0, seed=0)  # every beat the same
@example(count=128, bits=16, alternation=0, dropped=0, seed=0)  # from rail to rail
@given(
    count=st.integers(12, 128),
    bits=st.floats(-1, 15),
    alternation=st.floats(0, 0.3),
    dropped=st.sampled_from([0, 0.03, 0.2]),
    seed=st.integers(0, 2**32 - 1),
)
def test_a_p_value_on_the_same_rows(test, count, bits, alternation, dropped, seed):
    rows = list(made_rows(count, 2**bits, alternation, dropped, seed))
    gap = p_value_gap(rows, seed // 2, Settings(test=test, seed=seed))
    assert not gap > BOUNDS["alternans/p_value"].limit


@pytest.mark.parametrize("test", MIRRORED_TESTS)
def test_both_engines_describe_a_window_alike(test):
    rows = list(made_rows(48, 100, 0.1, 0.03, seed=1))
    ours, theirs = (e.test(rows, 5, Settings(test=test), 0.3) for e in (fixed_alternans, alternans))
    assert len(theirs.used) > 30
    for name, value in vars(theirs).items():
        expected = pytest.approx(np.array(value, float), rel=1e-3, abs=0.01)
        assert np.array(getattr(ours, name), float) == expected, name


def test_the_manual_states_every_bound_as_it_is():
    page = (needs.ROOT / "docs" / "numerics.md").read_text("utf-8")
    for bound in BOUNDS.values():
        assert f"| `{bound.name}` | {amount(bound.limit, bound.unit)} | {bound.what} |" in page
