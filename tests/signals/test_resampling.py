import numpy as np
import pytest
from scipy.signal import resample_poly

from beatwise.api.resampling import resample


@pytest.mark.parametrize("length", [2, 37, 5000])
@pytest.mark.parametrize(("fs", "new_fs"), [(1000, 500), (512.5, 500), (50, 128), (360, 128)])
def test_resampling_is_scipys(fs, new_fs, length):
    x = np.random.default_rng(0).normal(size=length)
    expected = resample_poly(x, round(2 * new_fs), round(2 * fs), padtype="edge")
    np.testing.assert_allclose(resample(x, fs, new_fs), expected, atol=0.005)


def test_a_rate_just_off_a_simple_ratio_does_not_drift():
    def wave(fs, length):
        return np.sin(2 * np.pi * 5 * np.arange(length) / fs)

    new = resample(wave(130.002, 200_000), 130.002, 130)
    np.testing.assert_allclose(new[20:-20], wave(130, len(new))[20:-20], atol=0.005)


def test_a_gap_stays_where_it_is_and_does_not_ring():
    x = np.full(1000, 7.0)
    x[400:500] = np.nan
    expected = np.full(500, 7.0)
    expected[200:250] = np.nan
    np.testing.assert_array_equal(resample(x, 1000, 500), expected)
