"""What the alternans tests find, and how often they find what is not there."""

from functools import cache

import numpy as np
import pytest
from drawn import bump, draw, noise
from simulated import episode

import beatwise
from beatwise.ref.settings import MIRRORED_TESTS

BEATS = 48
SIGNS = (-1) ** np.arange(BEATS)
engines = pytest.mark.parametrize("engine", ["fixed", "ref"])
stored = cache(episode)


def share_detected(method, seeds, **keys):
    episodes = (stored(seed, **keys) for seed in range(seeds))
    return np.mean([beatwise.alternans(e.signal, e.fs, method).detected is True for e in episodes])


def noisy(x):
    return x + noise(x, 25)


@pytest.mark.parametrize("method", MIRRORED_TESTS)
@pytest.mark.parametrize("keys", [{}, {"heart__paced": True, "heart__rate_bpm": 60 * 128 / 84.5}])
def test_false_alarms_stay_near_the_level_even_at_half_a_sample(method, keys):
    # A true rate of 5 % gives more than 9 of 80 once in 150 times.
    assert share_detected(method, 80, **keys) <= 9 / 80


@pytest.mark.parametrize("method", MIRRORED_TESTS)
def test_each_test_finds_alternans(method):
    amplitude_uv = 25 if method == "matched" else 100
    assert share_detected(method, 20, alternans__amplitude_uv=amplitude_uv) >= 0.9


@engines
def test_the_amplitude_and_waveform_are_even_less_odd(engine):
    result = beatwise.alternans(noisy(draw(BEATS, t_mv=0.3 + 0.04 * SIGNS).x), 250, engine=engine)
    assert result.amplitude_uv == pytest.approx(80, rel=0.08)
    expected = 80 * bump(result.waveform_time_s, 0.27, 0.045)
    assert result.waveform_uv == pytest.approx(expected, abs=10)


@engines
@pytest.mark.parametrize("shape", ["early", "late", "biphasic", "shifted"])
def test_matched_finds_other_shapes(shape, engine):
    drawing = draw(BEATS, t_s=0.27 + 0.002 * SIGNS * (shape == "shifted"))
    early, late = (bump(drawing.time[:, None] - drawing.beats, at, 0.025) for at in (0.2, 0.34))
    change = {"early": early, "late": late, "biphasic": early - late, "shifted": 0 * early}[shape]
    result = beatwise.alternans(noisy(drawing.x + 0.01 * change @ SIGNS), 250, engine=engine)
    assert result.p_value < 0.001


@engines
@pytest.mark.parametrize("after", [1, -1], ids=["phase kept", "phase reset"])
def test_an_ectopic_beat_does_not_cancel_alternans(after, engine):
    place = np.arange(BEATS) - BEATS // 2
    t_mv = 0.3 + 0.03 * SIGNS * np.where(place > 0, after, 1)
    x = noisy(draw(BEATS, t_mv=t_mv, ectopic=place == 0).x)
    result = beatwise.alternans(x, 250, engine=engine)
    assert result.detected
    assert result.amplitude_uv == pytest.approx(60, rel=0.1)
    assert not {BEATS // 2, BEATS // 2 + 1} & set(result.beats_used)


@engines
def test_a_long_record_shows_where_its_alternans_is(engine):
    number = np.arange(256)
    drawing = draw(256, 100, 0.6, t_s=0.24, t_mv=0.3 + 0.02 * (-1) ** number * (number >= 192))
    result = beatwise.alternans(noisy(drawing.x), 100, engine=engine, level=0.001)
    assert result.detected
    assert list(result.windows.detected) == [False] * 5 + [True] * 2
    assert result.beats_used.min() >= 192
