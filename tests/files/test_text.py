"""A table gives the same samples however it was saved, or a message that names the cause."""

import contextlib
import tracemalloc
import warnings

import needs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatwise import InputError, InputWarning, read
from beatwise.files.table.reader import MAX_LINE

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*is uncalibrated")

MV = np.random.default_rng(0).normal(size=300).round(3)
FS = 250


def table(header, row, values=MV):
    rows = [
        row.format(i=i, s=i / FS, ms=i * 1000 // FS, mv=v, uv=1000 * v)
        for i, v in enumerate(values)
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "ecg.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


CLEAN = table("time_s,ECG (mV)", "{s},{mv}")
WATCH = (
    "Name,Zoë\nRecorded Date,2024-02-01 10:00:00\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n"
)
SPELLINGS = {
    "clean": CLEAN,
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": table("# time (s) ECG (mV)", "  {s:.6e}   {mv:.6e}"),
    "quoted decimal commas": table("t,ecg_mV", '"{s}";"{mv}"').replace(".", ",").replace(";", ","),
    "title and empty rows": "Export of 1.2.2024\n\n"
    + CLEAN.replace("\n0.4,", "\n\n,\n0.4,")
    + ",\n",
    "separator line": "sep=,\n" + CLEAN,
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "units in the cells": table("time,ecg", "{s} s,{mv} mV"),
    "row of units": table("time,II\nms,uV", "{ms},{uv:.0f}"),
    "volts": table("Time [s],CH1 [V]", "{s},{mv}e-3"),
    "nanoseconds since 1970": table("time,ecg_mV", "1700000{ms:06d}000000,{mv}"),
    "milliseconds, unstated": table("timestamp,ecg in mV", "{ms},{mv}"),
    "dates": table("timestamp,ecg_mV", "2024-02-01T10:00:{s:06.3f}Z,{mv}"),
    "clock": table("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'", "'0:{s:06.3f}',{mv}"),
    "lead before time, after a pressure": table("ABP,ECG (mV),Time (s)", "80,{mv},{s}"),
    "a lead called t": table("label,time_s,t (mV)", "a,{s},{mv}"),
    "row numbers": table(",time,value_mV,note", "{i},{s},{mv},ok"),
    "smartwatch": table(WATCH, "{uv:.1f}"),
    "smartwatch, decimal commas": table(WATCH, "{uv:.3f}").replace(".", ","),
    "thousands": table(WATCH, '"{uv:,.1f}"'),
    "oscilloscope": table("Sample Interval,4e-3\nVertical Units,mV\n\nTIME,CH1", "{s},{mv}"),
    "oscilloscope with increment": table("X,CH1,Start,Increment\nSequence,mV,0,4e-3", "{i},{mv},"),
    "settings beside the data": table("", ",,,{s},{mv}").replace(",", "Vertical Units,mV", 1),
    "keys with equals signs": table("Interval=\t4 ms\nUnit=\tmV\nRange=\t2.0 mV", "{s}\t{mv}"),
    "one long row": "# fs = 250\n# units: mV\n" + ",".join(map(str, np.tile(MV, 2))),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_record(saved, spelling):
    record = read(saved(SPELLINGS[spelling]))
    expected = np.tile(MV, 2) if spelling == "one long row" else MV
    np.testing.assert_allclose(record.signal, expected, atol=1e-12)
    assert (record.fs, record.calibrated, record.name) == (FS, True, "ecg")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_microvolts_are_recognised_in_every_encoding(saved, encoding):
    record = read(saved(SPELLINGS["smartwatch"], encoding))
    np.testing.assert_allclose(record.signal, MV)
    assert record.lead == "Lead I"


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("Sample Rate,512.5 hertz", 512.5),
        ('Sample Rate,"512,469 hertz"', 512.469),
        ("Abtastrate;512,5 Hertz", 512.5),
        ('Sampling rate,"1,000 Hz"', 1000),
        ("Heart Rate,72\nNotch filter,50 hertz\nsampling_frequency: 2 kHz", 2000),
        ("fs = 64.000", 64),
        ("Sample period: 2 ms", 500),
    ],
)
def test_the_rate_comes_from_the_metadata(saved, line, fs):
    assert read(saved(table(line, "{mv}"))).fs == fs


@pytest.mark.parametrize("fs", [128, 257, 360, 512.5, 800, 1000])
def test_times_rounded_to_milliseconds_give_the_exact_rate(saved, fs):
    rows = (f"{i / fs:.3f},{v}" for i, v in enumerate(np.tile(MV, 10)))
    record = read(saved("\n".join(rows)))
    assert (record.fs, len(record.signal)) == (fs, 3000)


def test_rows_that_the_times_skip_become_a_gap(saved):
    lines = CLEAN.splitlines()
    with pytest.warns(InputWarning, match="40 rows are missing"):
        record = read(saved("\n".join(lines[:101] + lines[141:])))
    np.testing.assert_array_equal(record.signal, [*MV[:100], *[np.nan] * 40, *MV[140:]])
    assert record.fs == FS


def test_clock_times_may_pass_midnight(saved):
    times = pd.date_range("2024-02-01 23:59:59.5", periods=len(MV), freq="4ms")
    rows = (f"{time:%d.%m.%Y %H:%M:%S.%f};{v}" for time, v in zip(times, MV, strict=True))
    record = read(saved("\n".join(rows)))
    assert (record.fs, len(record.signal)) == (FS, len(MV))


@pytest.mark.parametrize("missing", ['""', "NaN", "n/a", "#DIV/0!", "inf"])
def test_a_missing_value_keeps_its_place(saved, missing):
    with warnings.catch_warnings(action="ignore"):
        record = read(saved(table("ecg", "{mv}").replace(f"\n{MV[0]}\n", f"\n{missing}\n")), fs=FS)
    np.testing.assert_array_equal(record.signal, [np.nan, *MV[1:]])


def test_a_row_of_totals_is_not_a_sample(saved):
    with pytest.warns(InputWarning, match="line 302"):
        np.testing.assert_array_equal(read(saved(CLEAN + "Total,12.5\n")).signal, MV)


def test_a_lead_called_v_is_not_in_volts(saved):
    record = read(saved(table("ECG II,ECG V", "0,{mv}")), lead="v", fs=FS)
    np.testing.assert_array_equal(record.signal, MV)
    assert not record.calibrated


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("ecg", "{mv}"), "sampling rate.*--fs"),
        (table("time,ecg", "{i},{mv}"), "sampling rate.*--fs"),
        (table("fs=500\ntime_s,ecg", "{s},{mv}"), "states 500 Hz, but its times give 250 Hz"),
        (CLEAN + CLEAN.partition("\n")[2] + "9,0\n", "not evenly spaced.*--fs"),
        (table("time_s,ecg", "-{s},{mv}"), "do not increase"),
        (CLEAN.replace(f",{MV[98]}\n", ",off\n"), "line 100: 'off' is not a number"),
        (CLEAN.replace(f",{MV[0]}\n", ",about 1\n"), "line 2: 'about 1' is not a number"),
        (CLEAN.replace(f",{MV[98]}\n", ",0,5\n"), "line 100 has 3 cells"),
        (CLEAN.replace(f",{MV[98]}\n", ',"0.5\n'), "line 100 cannot be split"),
        (CLEAN.replace(".", ","), "decimal commas"),
        (table("fs=250", "{uv:,.0f}").replace(",", "."), "--decimal"),
        ("fs=250\n" + "12,5\n7,25\n" * 20, "one number or two columns"),
        (table("time,ABP,resp", "{s},80,{mv}"), "--lead: 0 'ABP', 1 'resp'"),
        ("time,ecg\n", "no column of numbers"),
        ("", "empty"),
        (("1," * 600 + "\n") * 3, "over 512 columns"),
        (CLEAN + "1e6,0\n", "times jump"),
    ],
    ids=lambda value: value[:30],
)
def test_a_doubtful_table_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(text))


def test_the_decimal_option_settles_an_ambiguous_file(saved):
    path = saved("fs=250\n" + "12,5\n7,25\n" * 20)
    assert read(path, decimal="comma").signal[:2].tolist() == [12.5, 7.25]
    assert read(path, lead=1, decimal="point").signal[:2].tolist() == [5, 25]


def test_a_table_of_many_blocks_loses_no_row(saved):
    values = np.tile(MV, 20)
    np.testing.assert_array_equal(read(saved(table("t,ecg", "{s},{mv}", values))).signal, values)


@pytest.mark.parametrize(
    ("name", "given_fs", "expected"),
    [
        ("biosppy_ecg.txt", None, (1000, "ECG", 15000, 2044)),
        ("bitalino_opensignals.txt", None, (1000, "A2 ECG", 22350, 496)),
        ("neurokit_bio_100Hz.csv", 100, (100, "ECG", 15000, -0.015869140625)),
        ("polar_h10_ecglogger.csv", None, (130.166, "ecg", 7800, -0.098)),
    ],
)
def test_exports_of_real_apps_are_read(name, given_fs, expected):
    with pytest.warns(InputWarning, match="uncalibrated"):
        record = read(needs.recordings("exports") / name, fs=given_fs)
    assert (record.fs, record.lead, len(record.signal), record.signal[0]) == expected


FRAGMENTS = [*',;\t "\n\r#-.():\0', "nan", "1e999", "0", "12", "time", "ecg", "mV", "fs=", "10:00"]
edits = st.tuples(st.integers(0, 400), st.integers(0, 30), st.sampled_from(FRAGMENTS) | st.text())


@settings(max_examples=max(200, settings().max_examples))
@given(st.sampled_from(sorted(SPELLINGS)), st.lists(edits, max_size=8), st.integers(0, 900))
def test_damaged_text_is_read_or_refused_but_never_crashes(tmp_path, spelling, changes, length):
    text = SPELLINGS[spelling][:length]
    for at, cut, new in changes:
        text = text[:at] + new + text[at + cut :]
    (path := tmp_path / "damaged.csv").write_text(text, "utf-8")
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        record = read(path)
        assert record.signal.size and 0 < record.fs < np.inf
        assert not np.isinf(record.signal).any()


@pytest.mark.parametrize(
    ("start", "repeated", "cause"),
    [
        ("", "1", "longer than the limit"),
        ("", "1," * 1000 + "\n", "over 512 columns"),
        ("", "a title\n", "within its first 1,000"),
        ('ECG\n1\n2\n"', "1\n", "cannot be split into cells"),
    ],
    ids=["line", "columns", "titles", "open quote"],
)
def test_text_beyond_a_limit_is_refused_before_it_is_all_in_memory(saved, start, repeated, cause):
    size = 5 * MAX_LINE
    path = saved(start + repeated * (size // len(repeated)))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read(path, fs=128)
        assert tracemalloc.get_traced_memory()[1] < size / 2
    finally:
        tracemalloc.stop()
