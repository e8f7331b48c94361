"""A recording that is too long for memory gives what it would give in memory, in little of it."""

import subprocess
import sys
import tempfile

import numpy as np
import pytest
from simulated import episode

import beatwise
from beatwise.api.signal import digitize
from beatwise.files import spool
from beatwise.files.record import Record
from beatwise.sim.device import degrade

pytestmark = pytest.mark.filterwarnings("ignore::beatwise.InputWarning")


def spool_everything(monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr(spool, "BLOCK", 500)


def test_times_that_skip_rows_and_pass_midnight_are_read_across_blocks(tmp_path, monkeypatch):
    expected = np.sin(np.arange(3000.0))
    expected[[*range(500, 503), *range(1200, 1900)]] = np.nan
    clock = np.datetime64("2020-01-01T23:59:55") + np.arange(3000) * np.timedelta64(10, "ms")
    rows = [f"{str(t)[11:]},{mv}" for t, mv in zip(clock, expected, strict=True) if mv == mv]
    (tmp_path / "night.csv").write_text("\n".join(["time,ECG (mV)", *rows]), "utf-8")
    spool_everything(monkeypatch)
    record = beatwise.read(tmp_path / "night.csv")
    assert record.fs == 100
    np.testing.assert_array_equal(record.signal, expected)


@pytest.mark.parametrize("fs", [128, 1000])
def test_the_samples_do_not_depend_on_the_blocks(fs, monkeypatch):
    x = np.minimum(episode(device__rate_hz=fs, device__bits=12).signal, 1.0)
    x[9 * fs : 14 * fs] = np.nan
    whole = digitize(x, fs)
    spool_everything(monkeypatch)
    parts = digitize(spool.collect([x]), fs)
    assert parts.clipped().any()
    assert (parts.rail_low, parts.rail_high) == (whole.rail_low, whole.rail_high)
    np.testing.assert_array_equal(parts.counts(), whole.counts())


def test_a_device_stores_the_same_whatever_the_blocks(monkeypatch):
    record = Record(episode(device__bits=12).signal + 3, 128, "made", "EGM")
    record.signal[600:700] = np.nan
    whole = degrade(record)
    spool_everything(monkeypatch)
    np.testing.assert_allclose(degrade(record).signal, whole.signal)


def test_changes_to_a_callers_own_map_are_kept(tmp_path):
    np.zeros(4096).tofile(tmp_path / "zeros")
    x = np.memmap(tmp_path / "zeros", float, mode="c")
    x[:] = episode().signal
    beatwise.detect_qrs(x, 128)
    np.testing.assert_array_equal(x, episode().signal)


def test_no_room_for_the_temporary_file_names_the_remedy(tmp_path, monkeypatch):
    spool_everything(monkeypatch)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(OSError, match="TMPDIR"):
        spool.collect([np.zeros(1000)])


GROWTH = """
import re, sys
import beatwise
from beatwise.api.signal import checked, digitize

def peak_bytes():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

read, before = beatwise.read, peak_bytes()
record = read(sys.argv[1], fs=360, gain=200, raw="int8")
digitize(*checked(record.signal, record.fs))
print((peak_bytes() - before) / len(record.signal))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux states it")
def test_a_day_takes_less_than_half_the_memory_of_its_floats(tmp_path):
    np.resize(np.arange(-100, 100, dtype=np.int8), 24 * 3600 * 360).tofile(tmp_path / "day")
    bytes_a_sample = subprocess.check_output([sys.executable, "-c", GROWTH, tmp_path / "day"])
    assert float(bytes_a_sample) < 4
