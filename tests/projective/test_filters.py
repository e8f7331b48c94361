from dataclasses import replace

import numpy as np
import pytest
from drawn import draw, error_db, noise
from scipy.spatial.distance import cdist

from beatwise import InputError, InputWarning
from beatwise.ref.projective import nssp, pftab, pftweb
from beatwise.ref.projective.frame import Stretch
from beatwise.ref.projective.settings import NSSP, PFTAB, PFTWEB, Projection
from beatwise.ref.projective.subspace import subspace_of

every_filter = pytest.mark.parametrize("method", [nssp, pftab, pftweb])
beat_filters = pytest.mark.parametrize("method", [pftab, pftweb])


@every_filter
def test_noise_falls_by_5_db_around_a_gap_that_stays_a_gap(method):
    ecg = draw(30, 128, 0.7)
    x = ecg.x + noise(ecg.x, 10) + 3.0
    x[1000:1200] = np.nan
    x.flags.writeable = False
    out, known = method.denoise(x, 128, ecg.beats), ~np.isnan(x)
    assert np.array_equal(np.isnan(out), ~known)
    assert error_db(out[known] - 3.0, ecg.x[known]) > 15


@pytest.mark.parametrize("shape", [(20, 50), (50, 20)])
def test_subspace_is_that_of_the_largest_singular_vectors(shape):
    points = np.random.default_rng(0).standard_normal(shape)
    axes = subspace_of(points, Projection(0.2, 3, rejected=0)).axes
    wanted = np.linalg.svd(points - points.mean(axis=0))[2][:3]
    np.testing.assert_allclose(axes.T @ axes, wanted.T @ wanted, atol=1e-9)


def test_an_outlier_does_not_shape_the_subspace():
    points = np.outer(np.linspace(-1, 1, 20), [1.0, 0, 0])
    points[7] = 0, 50, 0
    assert abs(subspace_of(points, Projection(0.2, 1, rejected=0.1)).axes[0, 0]) > 0.999
    assert abs(subspace_of(points, Projection(0.2, 1, rejected=0)).axes[0, 1]) > 0.999


def test_neighbours_are_the_nearest_allowed_points():
    x = np.random.default_rng(0).standard_normal(300)
    points = np.lib.stride_tricks.sliding_window_view(x, 12)
    allowed = np.arange(len(points)) % 5 > 0
    wanted = np.argsort(np.where(allowed, cdist(points, points), np.inf), axis=1)[:, :7]
    assert np.array_equal(nssp.nearest(x, 12, allowed, 7), wanted)


def test_nssp_projects_where_a_local_mean_would_flatten():
    time = np.arange(1200) / 100
    x = (1 + 0.5 * np.sin(time)) * np.sin(2 * np.pi * 3.1 * time)
    stretch = Stretch(x, 100, np.ones(len(x), bool), marks=[], family=[])
    mean, projected = (
        error_db(nssp.project_points(stretch, replace(NSSP, dimension=q)), x) for q in (0, 4)
    )
    assert projected > mean + 10


def test_nssp_lets_less_coloured_noise_through_with_its_end_penalty(monkeypatch):
    ecg = draw(20, 100, 0.7)
    x = ecg.x + np.convolve(noise(ecg.x, 10), [0.5, 0.7, 0.5], "same")
    penalised = error_db(nssp.denoise(x, 100, []), ecg.x)
    monkeypatch.setattr(nssp, "END_PENALTY", 1.0)
    assert penalised > error_db(nssp.denoise(x, 100, []), ecg.x) + 0.5


def test_pftab_keeps_the_alternans_that_averaging_loses():
    ecg = draw(t_mv=0.3 + 0.05 * (-1) ** np.arange(30))

    def alternans(settings):
        peaks = ecg.at(pftab.denoise(ecg.x + noise(ecg.x, 25), 250, ecg.beats, settings), 0.27)
        return peaks[::2].mean() - peaks[1::2].mean()

    assert alternans(PFTAB) == pytest.approx(0.1, abs=0.01)
    assert alternans(replace(PFTAB, dimension=0)) < 0.02


def test_beats_are_synchronised_from_rough_times_to_a_fraction_of_a_sample():
    ecg = draw(30, 128)
    rough = ecg.beats + np.random.default_rng(0).uniform(-0.015, 0.015, 30)
    assert error_db(pftab.denoise(ecg.x, 128, rough, replace(PFTAB, dimension=0)), ecg.x) > 24


def test_warping_follows_a_shifting_t_wave_that_alignment_blurs():
    ecg = draw(t_s=np.random.default_rng(0).uniform(0.23, 0.33, 30), t_mv=0.6, t_width_s=0.03)
    settings = replace(PFTWEB, window_s=0.2, dimension=0)
    aligned, warped = (
        error_db(method.denoise(ecg.x, 250, ecg.beats, settings), ecg.x)
        for method in (pftab, pftweb)
    )
    assert warped > aligned + 8


def test_warping_path_recovers_a_known_warp():
    moving = np.random.default_rng(0).standard_normal((12, 5))
    path = [0, 1, 1, 1, 2, 6, 7, 10, 11]
    assert pftweb.warp(moving[path], moving).tolist() == path


@beat_filters
@pytest.mark.parametrize("every", [2, 17])
def test_ectopic_beats_keep_their_shape(method, every):
    ectopic = np.arange(30) % every == every - 1
    ecg = draw(30, 128, ectopic=ectopic)
    out = method.denoise(ecg.x + noise(ecg.x, 20), 128, ecg.beats)
    assert error_db(out, ecg.x) > 22
    np.testing.assert_allclose(ecg.at(out, 0)[ectopic], -1.3, atol=0.08)


@beat_filters
@pytest.mark.parametrize(("fs", "rr_s"), [(100, 2.0), (257, 0.3), (512.5, 0.6), (2000, 0.6)])
def test_any_sampling_rate_and_heart_rate_gains(method, fs, rr_s):
    ecg = draw(20, fs, rr_s, t_s=0.3 * rr_s**0.5, t_width_s=0.03)
    assert error_db(method.denoise(ecg.x + noise(ecg.x, 10), fs, ecg.beats), ecg.x) > 14


def test_wander_goes_and_the_mean_stays():
    ecg = draw(30, 128)
    wander = 0.3 * np.sin(2 * np.pi * 4 * ecg.time / ecg.time[-1])
    assert error_db(pftab.denoise(ecg.x + wander + 2, 128, ecg.beats) - 2, ecg.x) > 20


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_hum_is_removed(mains_hz):
    ecg = draw(20, 128)
    hum = 0.1 * np.sin(2 * np.pi * mains_hz * ecg.time)
    assert error_db(pftab.denoise(ecg.x + hum, 128, ecg.beats), ecg.x) > 30


@beat_filters
def test_gain_polarity_and_offset_pass_through(method):
    ecg = draw(12, 128)
    x = ecg.x + noise(ecg.x, 15)
    changed = method.denoise(5 - 0.01 * x, 128, ecg.beats)
    np.testing.assert_allclose((5 - changed) * 100, method.denoise(x, 128, ecg.beats), atol=1e-6)


def test_blocks_join_without_a_seam_and_report_progress():
    ecg, shares = draw(60, 128), []
    out = pftab.denoise(ecg.x, 128, ecg.beats, replace(PFTAB, span_s=20), shares.append)
    assert np.abs(out - ecg.x).max() < 0.03
    assert shares == pytest.approx([1 / 3, 2 / 3, 1], abs=0.001)


@every_filter
@pytest.mark.parametrize("x", [[1.0], [0.0, 1.0, 0.5] * 9, [np.nan] * 500])
def test_too_little_signal_comes_back_unchanged_with_a_warning(method, x):
    with pytest.warns(InputWarning, match="left as it is"):
        np.testing.assert_array_equal(method.denoise(np.array(x), 128, [0.0]), x)


@pytest.mark.filterwarnings("ignore::beatwise.InputWarning")
@every_filter
def test_a_flat_signal_stays_flat(method):
    np.testing.assert_allclose(method.denoise(np.full(900, 2.0), 100, np.arange(9.0)), 2.0)


@pytest.mark.parametrize("bad", [{"window_s": 200}, {"dimension": 1.5}, {"rejected": 1}])
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        replace(PFTAB, **bad)
