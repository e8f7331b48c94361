"""Each misuse of the C chain gets the error code that its header names."""

import numpy as np
import pytest

from beatwise.fixed import records
from beatwise.fixed.library import ffi, lib, pointer
from beatwise.ref.settings import Settings

NULL = ffi.NULL
SAMPLES = pointer(np.zeros(256, np.int16))
DEVICE = {"rate_hz": 128, "bits": 8, "full_scale_uv": 7400, "rail_low": -128, "rail_high": 127}


def setup(**changes):
    """An analyzer, a converter and settings, with fields of either changed."""
    converter = ffi.new("bw_converter_t *", DEVICE)
    settings = ffi.new("bw_settings_t *", lib.bw_default_settings())
    for name, value in changes.items():
        setattr(converter if name in DEVICE else settings, name, value)
    return ffi.new("bw_analyzer_t *"), converter, settings


def running(**changes):
    analyzer, *rest = setup(**changes)
    assert lib.bw_init(analyzer, *rest) == lib.BW_OK
    assert lib.bw_push(analyzer, SAMPLES, 256, NULL) == lib.BW_OK
    return analyzer


def verdict():
    return ffi.new("bw_window_t *")


@pytest.mark.parametrize(
    ("name", "low", "high", "error"),
    [
        ("rate_hz", 100, lib.BW_MAX_RATE_HZ, lib.BW_ERROR_RATE),
        ("bits", 8, 16, lib.BW_ERROR_CONVERTER),
        ("full_scale_uv", 1, 2**24, lib.BW_ERROR_CONVERTER),
        ("test", lib.BW_TEST_NONE, lib.BW_TEST_MMA, lib.BW_ERROR_SETTING),
        ("level_q30", round(0.0001 * 2**30), 2**29, lib.BW_ERROR_SETTING),
        ("window_beats", 16, lib.BW_MAX_WINDOW_BEATS, lib.BW_ERROR_SETTING),
        ("iterations", 1, 1024, lib.BW_ERROR_SETTING),
    ],
)
def test_a_range_ends_where_the_header_says(name, low, high, error):
    for value in (-(2**31), low - 1, low, high, high + 1, 2**31 - 1):
        analyzer, *rest = setup(**{name: value})
        valid = low <= value <= high
        assert lib.bw_init(analyzer, *rest) == (lib.BW_OK if valid else error), value
        assert lib.bw_push(analyzer, SAMPLES, 1, NULL) == (0 if valid else lib.BW_ERROR_ORDER)


def test_crossed_rails_are_refused():
    assert lib.bw_init(*setup(rail_low=127)) == lib.BW_ERROR_CONVERTER


def test_the_default_settings_are_the_references():
    ours, theirs = lib.bw_default_settings(), records.settings(Settings())
    for name, _ in ffi.typeof("bw_settings_t").fields:
        assert getattr(ours, name) == getattr(theirs, name), name


def test_each_required_pointer_is_checked():
    rows, beats = pointer(np.zeros(120, np.int32)), ffi.new("bw_beat_t[1]")
    for function, arguments in [
        (lib.bw_init, setup()),
        (lib.bw_push, (running(), SAMPLES, 1, NULL)),
        (lib.bw_mark, (running(marked=True), 200)),
        (lib.bw_finish, (running(), NULL, verdict())),
        (lib.bw_analyze, (*setup(), SAMPLES, 1, NULL, verdict())),
        (lib.bw_differences, (beats, 1, rows, 1)),
        (lib.bw_compare, (rows, 12, rows, 12, 1, 0, ffi.new("bw_comparison_t *"))),
    ]:
        for i, argument in enumerate(arguments):
            if isinstance(argument, ffi.CData) and argument != NULL:
                status = function(*arguments[:i], NULL, *arguments[i + 1 :])
                assert status == lib.BW_ERROR_NULL, (function, i)
        assert function(*arguments) == lib.BW_OK, function


@pytest.mark.parametrize(
    ("output", "count", "error"),
    [
        ({}, -1, lib.BW_ERROR_SIZE),
        ({"beat_capacity": -1}, 1, lib.BW_ERROR_SIZE),
        ({"beat_count": 1}, 1, lib.BW_ERROR_SIZE),
        ({"window_count": -1}, 1, lib.BW_ERROR_SIZE),
        ({"beat_capacity": 1}, 1, lib.BW_ERROR_NULL),
        ({"window_capacity": 1}, 1, lib.BW_ERROR_NULL),
    ],
)
def test_a_refused_push_leaves_the_analyzer_as_it_was(output, count, error):
    analyzer = running()
    before = bytes(ffi.buffer(analyzer))
    assert lib.bw_push(analyzer, SAMPLES, count, ffi.new("bw_output_t *", output)) == error
    assert bytes(ffi.buffer(analyzer)) == before


def test_calls_before_init_or_after_finish_are_out_of_order():
    finished = running(marked=True)
    assert lib.bw_finish(finished, NULL, verdict()) == lib.BW_OK
    for analyzer in (ffi.new("bw_analyzer_t *"), finished):
        assert lib.bw_push(analyzer, SAMPLES, 1, NULL) == lib.BW_ERROR_ORDER
        assert lib.bw_mark(analyzer, 200) == lib.BW_ERROR_ORDER
        assert lib.bw_finish(analyzer, NULL, verdict()) == lib.BW_ERROR_ORDER


def test_a_marker_must_be_expected_recent_and_clear_of_the_last():
    assert lib.bw_mark(running(), 200) == lib.BW_ERROR_ORDER
    analyzer = running(marked=True)
    tried = [-(2**63), 126, 256, 2**63 - 1, 127, 127, 152, 153, 255]
    assert [at for at in tried if lib.bw_mark(analyzer, at) == lib.BW_OK] == [127, 153, 255]


def test_no_samples_give_no_verdict():
    found = verdict()
    assert lib.bw_analyze(*setup(), NULL, 0, NULL, found) == lib.BW_OK
    assert (found.outcome, found.p_q30) == (lib.BW_OUTCOME_TOO_FEW_BEATS, lib.BW_NONE)


@pytest.mark.parametrize(
    ("pairs", "method", "error"),
    [
        ((11, 12), 0, lib.BW_ERROR_SIZE),
        ((12, 11), 0, lib.BW_ERROR_SIZE),
        ((257, 12), 0, lib.BW_ERROR_SIZE),
        ((12, 2049), 0, lib.BW_ERROR_SIZE),
        ((12, 12), 2, lib.BW_ERROR_SETTING),
        ((12, 12), -1, lib.BW_ERROR_SETTING),
    ],
)
def test_a_comparison_out_of_range_is_refused(pairs, method, error):
    rows, result = pointer(np.zeros(20_490, np.int32)), ffi.new("bw_comparison_t *")
    assert lib.bw_compare(rows, pairs[0], rows, pairs[1], method, 0, result) == error


@pytest.mark.parametrize(("count", "capacity"), [(-1, 1), (1, -1), (1, 2**31 - 1)])
def test_differences_out_of_range_are_refused(count, capacity):
    beats, rows = ffi.new("bw_beat_t[1]"), pointer(np.zeros(10, np.int32))
    assert lib.bw_differences(beats, count, rows, capacity) == lib.BW_ERROR_SIZE
