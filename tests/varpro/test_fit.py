from dataclasses import replace

import numpy as np
import pytest
from drawn import draw, noise
from scipy.interpolate import PchipInterpolator
from scipy.special import eval_hermite, factorial

from beatwise import InputError
from beatwise.ref.varpro import atoms, baseline, solver
from beatwise.ref.varpro.atoms import QRS, P, T
from beatwise.ref.varpro.marks import PEAK, wave_marks
from beatwise.ref.varpro.model import fit
from beatwise.ref.varpro.settings import Bounds, Options

TIME_S = np.arange(-75, 150) / 250
SHAPE = np.array([[[-0.17, 0.02], [0.0, 0.015], [0.28, 0.05]]])


def problem(values):
    """One beat, with loose bounds and next to no pull towards a usual shape."""
    floors = solver.floors(SHAPE[0] * [1, 0.5] - [0.2, 0], SHAPE[0] * [1, 2] + [0.2, 0], -0.3, 0.6)
    values, limits_s = values[None], np.array([[-0.3, 0.6]])
    used, spread_s = np.ones(values.shape, bool), np.ones((3, 2))
    return solver.Problem(
        TIME_S, values, used, values, limits_s, floors[None], SHAPE, spread_s, False
    )


def peaks_s(model, wave):
    return wave_marks(model, wave).times_s[:, PEAK] - model.time_s


def test_atoms_are_hermite_functions_rescaled_by_their_order():
    found = atoms.dictionary(TIME_S, SHAPE)[0, :, atoms.COLUMNS[QRS]]
    j = np.arange(7)
    u = 1.11**j * TIME_S[:, None] / 0.015
    wanted = eval_hermite(j, u) * np.exp(-(u**2) / 2) / np.sqrt(2**j * factorial(j) * np.pi**0.5)
    np.testing.assert_allclose(found, wanted, atol=2e-5)


def test_baseline_is_the_shape_preserving_cubic():
    rng = np.random.default_rng(0)
    x, y = np.cumsum(rng.uniform(0.1, 1, (50, 4)), axis=1), rng.standard_normal((50, 4))
    at = np.linspace(0, 4, 100)
    wanted = [PchipInterpolator(a, b)(np.clip(at, a[0], a[-1])) for a, b in zip(x, y, strict=True)]
    np.testing.assert_allclose(baseline.pchip(x, y, at), wanted, atol=1e-12)


def test_gradient_is_that_of_the_projected_residual():
    ecg = draw(1, st_mv=0.1)
    beat = problem(np.interp(TIME_S + ecg.beats[0], ecg.time, ecg.x) + np.sin(4 * TIME_S))
    found = solver.project(beat, SHAPE + 0.001)
    gradient = 2 * solver.jacobian(beat, found)[0] @ found.residual[0]
    nudges = 1e-5 * np.eye(6).reshape(6, 3, 2)
    up, down = (
        solver.project(beat.rows([0] * 6), found.shape + d).energy for d in (nudges, -nudges)
    )
    np.testing.assert_allclose(gradient, (up - down) / 2e-5, rtol=0.02, atol=0.003)


def test_search_recovers_the_shape_and_coefficients_of_a_modelled_beat():
    truth = SHAPE + np.array([[0.004, 0.001], [0.001, -0.001], [-0.015, 0.004]])
    coefficients = np.random.default_rng(1).normal(0, 0.3, atoms.ATOMS)
    found = solver.minimise(problem(atoms.dictionary(TIME_S, truth)[0] @ coefficients), SHAPE)
    np.testing.assert_allclose(found.shape, truth, atol=5e-4)
    np.testing.assert_allclose(found.coefficients[0], coefficients, atol=0.02)


def test_waves_stay_in_order_where_the_data_would_overlap_them():
    crowded = np.array([[[-0.08, 0.025], [0.0, 0.015], [0.14, 0.06]]])
    beat = problem(atoms.dictionary(TIME_S, crowded)[0, :, [0, 4, 11]].sum(axis=0))
    centre, width = solver.minimise(beat, SHAPE).shape[0].T
    room = (centre - 3 * width)[1:] - (centre + 3 * width)[:-1]
    assert room.min() == pytest.approx(0, abs=1e-8)


def test_translation_dilation_and_coefficients_tell_three_changes_apart():
    t_s, t_width_s, t_mv = np.full(16, 0.27), np.full(16, 0.045), np.full(16, 0.3)
    t_s[4], t_width_s[8], t_mv[12] = 0.3, 0.054, -0.3
    ecg = draw(16, t_s=t_s, t_width_s=t_width_s, t_mv=t_mv)
    model = fit(ecg.x, 250, ecg.beats)
    np.testing.assert_allclose(model.translation_s[:, T], t_s, atol=0.003)
    np.testing.assert_allclose(model.dilation_per_s[:, T], 1 / t_width_s, rtol=0.04)
    np.testing.assert_allclose(model.coefficients[:, 11], t_mv * np.pi**0.25, rtol=0.04)


@pytest.mark.parametrize("st_mv", [-0.2, 0.2])
def test_the_sigmoids_carry_the_st_level(st_mv):
    ecg = draw(8, st_mv=st_mv)
    model = fit(ecg.x + noise(ecg.x, 40), 250, ecg.beats)
    np.testing.assert_allclose(model.coefficients[:, atoms.ST], st_mv, atol=0.01)
    assert not model.adapted.any()


@pytest.mark.parametrize(
    ("wave", "at_s", "change"),
    [(P, -0.33, {"p_s": -0.33}), (T, 0.52, {"t_s": 0.52, "rr_s": 1.2})],
    ids=["long PR", "long QT"],
)
def test_an_atypical_beat_is_adapted_to(wave, at_s, change):
    ecg = draw(8, **change)
    model, fixed = (fit(ecg.x, 250, ecg.beats, Options(adapt=adapt)) for adapt in (True, False))
    assert model.adapted.all()
    np.testing.assert_allclose(peaks_s(model, wave), at_s, atol=0.004)
    assert not np.allclose(peaks_s(fixed, wave), at_s, atol=0.02)


def test_an_override_picks_the_smaller_of_two_waves():
    ecg = draw(8, rr_s=1.1, t_mv=0.3, t_s=0.22, t_width_s=0.03)
    x = ecg.x + draw(8, rr_s=1.1, t_mv=0.1, t_s=0.52, t_width_s=0.03).t
    options = Options(t=Bounds((0.48, 0.56), (25, 40)), lead_s=0.3)
    chosen = fit(x, 250, ecg.beats, options)
    np.testing.assert_allclose(peaks_s(fit(x, 250, ecg.beats), T), 0.22, atol=0.01)
    np.testing.assert_allclose(peaks_s(chosen, T), 0.52, atol=0.01)
    np.testing.assert_allclose(chosen.limits_s[:, 0], -0.3)


def test_upright_p_keeps_the_gaussian_from_going_negative():
    ecg = draw(8, p_mv=-0.15)
    assert (fit(ecg.x, 250, ecg.beats).coefficients[:, 0] < -0.15).all()
    assert (fit(ecg.x, 250, ecg.beats, Options(upright_p=True)).coefficients[:, 0] >= 0).all()


def test_an_override_that_cannot_hold_is_refused():
    ecg = draw(4)
    with pytest.raises(InputError, match="no room"):
        fit(ecg.x, 250, ecg.beats, Options(t=Bounds((2.0, 3.0), (15, 30))))
    with pytest.raises(InputError, match="dilation_per_s"):
        Bounds((0.2, 0.3), (30, 0))
    with pytest.raises(InputError, match="lead_s"):
        replace(Options(), lead_s=300)


def test_every_beat_of_a_record_of_several_blocks_is_fitted():
    ecg, shares = draw(110, 100, 1.0), []
    model = fit(ecg.x, 100, ecg.beats, progress=shares.append)
    np.testing.assert_allclose(
        model.time_s + model.translation_s[:, T], ecg.beats + 0.27, atol=0.004
    )
    assert shares == pytest.approx([0.5, 1], abs=0.001)
