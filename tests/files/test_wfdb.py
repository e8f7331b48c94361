"""WFDB records are read as the wfdb package reads them, and damage is named."""

import needs
import numpy as np
import pytest
import wfdb

from beatwise import InputError, InputWarning, read
from beatwise.files import wfdb_files
from beatwise.files.finding import records_in
from beatwise.files.wfdb_files import read_markers
from beatwise.files.writers import write_annotations, write_wfdb

pytestmark = pytest.mark.filterwarnings("error::beatwise.InputWarning")

COUNTS = np.arange(-500, 500, dtype="<i2")


def make(folder, name="rec", gain="200/mV", tail="16 0 -500 -500 0 II", length=1000):
    COUNTS.tofile(folder / f"{name}.dat")
    header = f"{name} 1 250 {length}\n{name}.dat 16 {gain} {tail}\n"
    (folder / f"{name}.hea").write_text(header, "utf-8")
    return folder / name


def test_every_storage_format_is_read_in_blocks_as_wfdb_reads_it_whole(monkeypatch):
    headers = sorted(needs.recordings("wfdb-formats").glob("*.hea"))
    assert len(headers) > 10
    for header in headers:
        whole = wfdb.rdrecord(header.with_suffix(""), smooth_frames=False)
        monkeypatch.setattr(wfdb_files, "BLOCK_SAMPLES", (whole.sig_len // 3 | 1) * whole.n_sig)
        for lead, expected in enumerate(whole.e_p_signal):
            record = read(header, lead, units="mV")
            np.testing.assert_allclose(record.signal, expected, err_msg=f"{header.name} {lead}")
            assert record.fs == whole.fs * whole.samps_per_frame[lead]


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_record_is_named_with_or_without_its_suffix(tmp_path, suffix):
    (folder := tmp_path / "a folder [2].d").mkdir()
    record = read(f"{make(folder)}{suffix}")
    np.testing.assert_array_equal(record.signal, COUNTS / 200)
    assert (record.name, record.fs, record.lead) == ("rec", 250, "II")


@pytest.mark.parametrize(
    ("gain", "per_mv"), [("2/uV", 2000), ("2/µV", 2000), ("5e4/V", 50), ("7", 7)]
)
def test_units_become_millivolts(tmp_path, gain, per_mv):
    np.testing.assert_allclose(read(make(tmp_path, gain=gain)).signal, COUNTS / per_mv)


@pytest.mark.parametrize("gain", ["0", "200/NU"])
def test_an_uncalibrated_lead_is_said_to_be_so_until_a_gain_is_given(tmp_path, gain):
    with pytest.warns(InputWarning, match="uncalibrated"):
        assert not read(make(tmp_path, gain=gain)).calibrated
    record = read(tmp_path / "rec", gain=400)
    np.testing.assert_array_equal(record.signal, COUNTS / 400)
    assert record.calibrated


def test_the_default_lead_is_the_first_ecg_and_any_can_be_named(tmp_path):
    names = ["ABP", "EEG Fpz", "aVF", "V5"]
    write_wfdb(tmp_path / "rec", dict.fromkeys(names, COUNTS / 200), 250)
    chosen = [read(tmp_path / "rec", lead).lead for lead in (None, "v5", 0, "1")]
    assert chosen == ["aVF", "V5", "ABP", "EEG Fpz"]
    for lead in (4, -1, "V6", 1.5):
        with pytest.raises(InputError, match="its leads are 0 'ABP', 1 'EEG Fpz'"):
            read(tmp_path / "rec", lead)


def test_segments_with_different_gains_and_gaps_are_joined(tmp_path):
    make(tmp_path, "one")
    make(tmp_path, "two", gain="4/uV")
    make(tmp_path, "other", tail="16 0 -500 -500 0 V1")
    (tmp_path / "layout.hea").write_text(
        "layout 2 250 0\n~ 0 1/mV 16 0 0 0 0 V1\n~ 0 1/mV 16 0 0 0 0 II\n"
    )
    (tmp_path / "all.hea").write_text(
        "all/5 2 250 3010\nlayout 0\none 1000\n~ 10\nother 1000\ntwo 1000\n"
    )
    expected = np.concatenate([COUNTS / 200, np.full(1010, np.nan), COUNTS / 4000])
    np.testing.assert_allclose(read(tmp_path / "all", "ii").signal, expected)
    assert records_in(tmp_path) == [tmp_path / "all.hea"]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("rec 1 250 1001\nrec.dat 16 200", "rec.dat is truncated: it holds 1,000 of 1,001"),
        ("rec 2 250 500\nrec.dat 16 200", "announces 2 signals, but describes 1"),
        ("rec 1 250 1000\ngone.dat 16 200", "gone.dat is missing"),
        ("rec 1 250 1000\nrec.dat 17 200", "unknown storage format 17"),
        ("rec 1 250 1000\nrec.dat 516 200", "does not hold what its header describes"),
        ("rec 1 250 1000\nrec.dat 16 high", "gain 'high' is not a number"),
        ("rec 1 0 1000\nrec.dat 16 200", "sampling rate"),
        ("rec 1\nrec.dat 16 200", "sampling rate"),
        ("rec 1 128,5 1000\nrec.dat 16 200", "'128,5' is not a number"),
        ("rec 0 250", "no signal"),
        ("rec/1 1 250 10\nrec 10", "have segments themselves"),
        ("Dear colleague,", "not a WFDB header"),
    ],
)
def test_a_header_that_disagrees_with_its_data_is_refused(tmp_path, header, cause):
    make(tmp_path)
    (tmp_path / "rec.hea").write_text(header)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "rec")


def test_a_bad_checksum_and_surplus_data_are_reported(tmp_path):
    with pytest.warns(InputWarning, match="fails its checksum"):
        read(make(tmp_path, tail="16 0 -500 123 0 II"))
    with pytest.warns(InputWarning, match="holds 1,000 samples a lead, but its header says 900"):
        assert len(read(make(tmp_path, tail="", length=900)).signal) == 900


def test_rails_are_given_only_if_the_samples_keep_within_them(tmp_path):
    assert read(make(tmp_path, tail="10 0")).rails_mv == (-512 / 200, 511 / 200)
    assert read(make(tmp_path, tail="8 0")).rails_mv is None


@pytest.mark.parametrize("bits", [8, 16])
def test_a_written_record_keeps_clipped_samples_apart_from_missing_ones(tmp_path, bits):
    half, step = 2 ** (bits - 1), 7.4 / 128
    signal = np.array([-half, half - 1, np.nan, 3]) * step
    write_wfdb(tmp_path / "rec", {"EGM": signal}, 128, step_mv=step, bits=bits)
    record = read(tmp_path / "rec")
    np.testing.assert_allclose(record.signal, signal, rtol=1e-15)
    assert record.rails_mv == tuple(record.signal[:2])


def test_markers_are_the_beats_of_an_annotation_file(tmp_path):
    record = make(tmp_path).with_suffix(".hea")
    write_annotations(tmp_path / "rec.q1c", [2.0, 0.5, 1.0], ["V", "N", "t"], 500)
    write_annotations(tmp_path / "rec.none", [], [], 250)
    assert read_markers(record, "q1c", 250).tolist() == [0.5, 2.0]
    assert read_markers(record, "none", 250).size == 0
    with pytest.raises(InputError, match="no annotation file"):
        read_markers(record, "atr", 250)


def test_annotations_are_written_byte_for_byte_as_wfdb_writes_them(tmp_path):
    samples, symbols = np.array([0, 3, 1026, 2050, 9_000_000]), ["+", "(", "N", "t", ")"]
    numbers, notes = np.array([0, 2, 0, 0, 1]), ["(VT", "", "", "late", ""]
    write_annotations(tmp_path / "a", samples / 512.5, symbols, 512.5, numbers=numbers, notes=notes)
    options = {"num": numbers, "aux_note": notes, "fs": 512.5, "write_dir": tmp_path}
    wfdb.wrann("b", "atr", samples, symbols, **options)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b.atr").read_bytes()


@pytest.mark.parametrize("data", [b'{"beats": [1, 2]}\n', b"\x10\x04\x10\x04"])
def test_annotations_that_are_cut_short_or_of_another_kind_are_refused(tmp_path, data):
    (tmp_path / "rec.atr").write_bytes(data)
    with pytest.raises(InputError, match="cut short, or is not a WFDB annotation"):
        wfdb_files.read_markers(tmp_path / "rec", "atr", 250)
