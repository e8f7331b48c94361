"""Whatever a method finds, the table's marks are in order and its T parameters agree with them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from simulated import episode

import beatwise
from beatwise.api.order import PEAK, QRS, in_order

NONE = [np.nan] * 3


@pytest.mark.parametrize(
    ("t", "p", "expected"),
    [
        ([2, 3, 4], [5, 6, 7], [2, 3, 4, 5, 6, 7]),
        ([2, 3, 5], [4, 6, 7], [2, 3, 4.5, 4.5, 6, 7]),
        ([2, 3, 9], [5, 6, 7], [2, 3, 6, 6, 6, 7]),
        ([2, 6, 7], [4, 5, 8], [2, 6, 7, *NONE]),
        ([2, 11, 12], [5, 6, 7], [*NONE, 5, 6, 7]),
        ([2, 3, 9.5], NONE, [2, 3, 9.25, *NONE]),
    ],
    ids=["apart", "halfway", "at the peak", "P within T", "T after the next R", "T into the QRS"],
)
def test_waves_between_two_beats(t, p, expected):
    ordered = in_order(np.array([[NONE, [-1, 0, 1], t], [p, [9, 10, 11], NONE]]))
    np.testing.assert_array_equal([*ordered[0, 2], *ordered[1, 0]], expected)


@given(arrays(float, (5, 3, 3), elements=st.floats(-2, 2) | st.just(np.nan), fill=st.nothing()))
def test_any_marks_come_out_in_order_with_their_peaks_unmoved(marks):
    marks[np.isnan(marks[:, :, PEAK])] = np.nan
    marks[:, QRS, PEAK] = 0
    marks += np.arange(5)[:, None, None]
    ordered = in_order(marks)
    kept = ~np.isnan(ordered[:, :, PEAK])
    assert kept[:, QRS].all() and (np.diff(ordered[~np.isnan(ordered)]) >= 0).all()
    np.testing.assert_array_equal(ordered[kept][:, PEAK], marks[kept][:, PEAK])
    np.testing.assert_array_equal(in_order(ordered), ordered)


def test_the_t_parameters_follow_the_marks_where_waves_meet(engine):
    x = episode(heart__rate_bpm=150, noise__white_uv=150, device__trigger_bpm=400).signal
    beats = beatwise.delineate(x, 128, engine=engine).beats
    assert (beats.t_end == beats.p_on.shift(-1)).any() or (beats.t_on == beats.qrs_end).any()
    for name, seconds in {
        "t_duration_ms": beats.t_end - beats.t_on,
        "t_peak_to_end_ms": beats.t_end - beats.t_peak,
        "r_to_t_end_ms": beats.t_end - beats.r,
    }.items():
        np.testing.assert_allclose(beats[name], 1000 * seconds, atol=0.05, err_msg=name)
    assert not (beats.r_to_t_fall_ms > beats.r_to_t_end_ms).any()
