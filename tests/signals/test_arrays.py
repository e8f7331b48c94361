"""Every public function takes signals as people have them, and names what it cannot take."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
import pytest
from simulated import episode

import beatwise
from beatwise import InputError, InputWarning

FS = 128


def numbers(table):
    return table.select_dtypes("number").to_numpy()


def compared(x, fs, **options):
    return beatwise.compare_episode(x, [x, x], fs, **options)


# Each public function, reduced to an array that can be compared.
CALLS = {
    "detect_qrs": lambda *a, **k: beatwise.detect_qrs(*a, **k),
    "delineate": lambda *a, **k: numbers(beatwise.delineate(*a, **k).beats),
    "alternans": lambda *a, **k: beatwise.alternans(*a, **k).waveform_uv,
    "compare_episode": lambda *a, **k: numbers(compared(*a, **k).table),
    "separate": lambda *a, **k: beatwise.separate(*a, **k).t,
    "denoise": lambda *a, **k: beatwise.denoise(*a, **k),
    "remove_baseline": lambda *a, **k: beatwise.remove_baseline(*a, **k),
    "extract_fetal": lambda *a, **k: beatwise.extract_fetal(*a, **k).signal,
}
MIRRORED = list(CALLS)[:6]
EVERY_WAY = [(name, "fixed") for name in MIRRORED] + [(name, "ref") for name in CALLS]


@cache
def counts():
    """16 s of 8-bit samples, one of them -128."""
    x = episode(heart__rate_bpm=90).signal[: 16 * FS]
    values = np.rint(100 * x / np.abs(x).max()).astype(np.int8)
    values[5] = -128
    return values


@pytest.mark.filterwarnings("ignore::beatwise.InputWarning")
@pytest.mark.parametrize(("name", "engine"), EVERY_WAY)
def test_any_container_gives_the_same_result_and_is_left_unchanged(name, engine):
    plain = counts().astype(float)
    expected = CALLS[name](plain, FS, engine=engine)
    assert np.isfinite(expected).any()
    read_only = plain.copy()
    read_only.flags.writeable = False
    containers = [
        counts().tolist(),
        counts().copy(),
        pd.Series(plain, index=np.arange(len(plain))[::-1]),
        read_only,
        np.repeat(plain[::-1], 2)[::-2],
    ]
    for x in containers:
        np.testing.assert_array_equal(CALLS[name](x, FS, engine=engine), expected)
    for x in [plain, *containers]:
        np.testing.assert_array_equal(x, counts())
    assert plain.flags.writeable


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("x", "fs", "cause"),
    [
        (np.zeros((1000, 2)), FS, "choose one lead"),
        ([], FS, "empty"),
        (["a", "b"], FS, "real numbers"),
        (np.zeros(1000), 20, "20 Hz cannot be used"),
        (np.zeros(1000), None, "rate is missing"),
    ],
    ids=["2-D", "empty", "text", "low rate", "no rate"],
)
def test_what_is_no_signal_is_refused_with_the_cause(name, x, fs, cause):
    with pytest.raises(InputError, match=cause):
        CALLS[name](x, fs)


@pytest.mark.parametrize("name", CALLS)
def test_converter_counts_passed_as_millivolts_draw_a_warning(name):
    with pytest.warns(InputWarning, match="counts"):
        CALLS[name](counts(), FS)


@pytest.mark.parametrize("name", MIRRORED)
def test_two_threads_use_the_fixed_engine_at_once(name):
    signals = [episode(seed).signal for seed in (1, 2)]

    def call(x):
        return CALLS[name](x, FS, engine="fixed")

    alone = [call(x) for x in signals]
    with ThreadPoolExecutor(2) as threads:
        for i, together in enumerate(threads.map(call, signals * 4)):
            np.testing.assert_array_equal(together, alone[i % 2])
