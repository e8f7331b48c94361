"""EDF, device dumps and numpy arrays are read exactly; other kinds of file are named."""

import contextlib
import gzip
import warnings

import needs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulated import episode

from beatwise import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("error::beatwise.InputWarning")

COUNTS = np.arange(-150, 150)
UV = (COUNTS + 2048) * 8000 / 4095 - 3000


def edf(onsets_s=(0, 0.5, 1), width=2, kind="EDF+C"):
    """A pressure at 20 Hz, an ECG at 200 Hz and annotations, in three records of 0.5 s."""
    fixed = [
        ("", 160),
        ("01.02.24", 8),
        ("10.00.00", 8),
        (1024, 8),
        (kind, 44),
        (3, 8),
        (0.5, 8),
        (3, 4),
    ]
    signals = [
        (("ABP", "ECG II", "EDF Annotations"), 16),
        (("", "", ""), 80),
        (("mmHg", "uV", ""), 8),
        ((0, -3000, -1), 8),
        ((300, 5000, 1), 8),
        ((0, -2048, -32768), 8),
        ((4095, 2047, 32767), 8),
        (("", "", ""), 80),
        ((10, 100, 10), 8),
        (("", "", ""), 32),
    ]
    fields = fixed + [(value, size) for values, size in signals for value in values]
    data = b"0       " if width == 2 else b"\xffBIOSEMI"
    data += "".join(str(value).ljust(size) for value, size in fields).encode()
    for onset, part in zip(onsets_s, COUNTS.reshape(3, 100).tolist(), strict=True):
        data += b"".join(v.to_bytes(width, "little", signed=True) for v in [7] * 10 + part)
        data += f"+{onset}\x14\x14".encode().ljust(10 * width, b"\0")
    return data


@pytest.fixture
def saved(tmp_path):
    def save(name, data):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("width", [2, 3])
def test_edf_and_bdf_give_the_ecg_at_its_own_rate(saved, width):
    record = read(saved("night.rec", edf(width=width)))
    np.testing.assert_allclose(record.signal, UV / 1000)
    np.testing.assert_allclose(record.rails_mv, (-3, 5))
    assert (record.lead, record.fs) == ("ECG II", 200)


def test_an_interruption_in_edf_becomes_a_gap(saved):
    record = read(saved("night.edf", edf(onsets_s=(3, 3.5, 5), kind="EDF+D")))
    np.testing.assert_allclose(1000 * record.signal, [*UV[:200], *[np.nan] * 200, *UV[200:]])


def test_an_edf_of_annotations_alone_is_refused():
    with pytest.raises(InputError, match="only annotations"):
        read(needs.recordings("wfdb-formats") / "test_edfann.edf")


@given(
    st.lists(st.tuples(st.integers(0, 127), st.sampled_from(["-1", "0", "99999999", "1e300", "x"])))
)
def test_a_damaged_edf_header_is_read_or_refused_but_never_crashes(saved, changes):
    data = bytearray(edf(kind="EDF+D"))
    for field, text in changes:
        at = 8 * field + (4 if 28 < field < 31 else 0)
        data[at : at + 8] = text.ljust(8).encode()
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        assert 0 < read(saved("night.edf", data)).signal.size < 100_000


@pytest.mark.parametrize(
    ("raw", "data", "counts"),
    [
        ("int8", b"\x80\x7f\x01", [-128, 127, 1]),
        ("uint8", b"\x00\xff\x81", [-128, 127, 1]),
        ("int16le", b"\x00\x80\xff\x7f\x01\x00", [-32768, 32767, 1]),
        ("int16be", b"\x80\x00\x7f\xff\x00\x01", [-32768, 32767, 1]),
        ("uint16le", b"\x00\x00\xff\xff\x01\x80", [-32768, 32767, 1]),
        ("uint16be", b"\x00\x00\xff\xff\x80\x01", [-32768, 32767, 1]),
    ],
)
def test_a_dump_is_scaled_by_its_gain(saved, raw, data, counts):
    record = read(saved("memory.dat", data), fs=128, gain=16, raw=raw)
    assert record.signal.tolist() == [count / 16 for count in counts]
    assert record.rails_mv == tuple(record.signal[:2])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("right", "dtype", "zero", "step", "wrong"),
    [
        ("int8", "i1", 0, 1, "uint8"),
        ("uint8", "u1", 128, 1, "int8"),
        ("int16be", ">i2", 0, 11, "int16le"),
        ("int16le", "<i2", 0, 256, "uint16le"),
        ("uint16le", "<u2", 32768, 11, "int16be"),
    ],
)
def test_a_dump_read_as_the_wrong_type_names_the_right_one(saved, right, dtype, zero, step, wrong):
    counts = np.rint(episode().signal * 16) * step + zero
    path = saved("memory.bin", counts.astype(dtype).tobytes())
    read(path, fs=128, gain=16, raw=right)
    with pytest.warns(InputWarning, match=f"smoother as {right}"):
        read(path, fs=128, gain=16, raw=wrong)


@pytest.mark.parametrize(
    "array", [COUNTS, np.c_[COUNTS, UV], np.c_[COUNTS, UV].T, COUNTS.astype(">f4")]
)
def test_npy_gives_its_first_lead(tmp_path, array):
    np.save(tmp_path / "x.npy", array)
    np.testing.assert_array_equal(
        read(tmp_path / "x.npy", fs=128, units="uV").signal, COUNTS / 1000
    )


@pytest.mark.parametrize(
    "array", [np.array([{}]), np.zeros((2, 2, 2)), np.zeros(3, complex), np.zeros(0)]
)
def test_npy_that_is_no_signal_is_refused(tmp_path, array):
    np.save(tmp_path / "x.npy", array)
    with pytest.raises(InputError, match=r"x\.npy: it (holds|is cut short)"):
        read(tmp_path / "x.npy", fs=128)


@pytest.mark.parametrize(
    ("name", "data", "options", "cause"),
    [
        ("a.edf", edf()[:-1], {}, "truncated: it holds 2 of 3"),
        ("a.edf", edf()[:600], {}, "truncated within its header"),
        ("a.edf", edf(onsets_s=(0, 0.1, 1), kind="EDF+D"), {}, "overlap"),
        ("a.edf", b"1,2\n" * 99, {}, "does not begin with an EDF header"),
        ("a.csv", b"%PDF-1.7", {}, "a PDF document"),
        ("a.xlsx", b"PK\3\4", {}, "Excel workbook"),
        ("a.csv", gzip.compress(b"1\n2\n", mtime=0), {}, "gzip"),
        ("a.dat", COUNTS.astype("<i2").tobytes(), {}, r"no WFDB header a\.hea.*--raw"),
        ("a.bin", b"abc", {"raw": "int16le", "fs": 128}, "odd number of bytes"),
        ("a.bin", b"abc", {"raw": "int8"}, "--fs"),
        ("a.bin", b"abc", {"raw": "float"}, "no sample type"),
        ("a.csv", b"1\n2\n", {"fs": float("nan")}, "must be a positive number"),
        ("a.csv", b"1\n2\n", {"fs": 128, "units": "mmHg"}, "must be uV, mV or V"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(saved, name, data, options, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(name, data), **options)


def test_options_that_overrule_the_file_draw_a_warning(saved):
    path = saved("night.edf", edf())
    with pytest.warns(InputWarning, match="rate is 200 Hz, but 250 Hz was given"):
        assert read(path, fs=250).fs == 250
    with pytest.warns(InputWarning, match="states its scale in uV"):
        np.testing.assert_allclose(read(path, units="mV").signal, UV)
