"""Outputs appear whole or not at all, and nothing is overwritten without force."""

import csv
import errno
import os

import numpy as np
import pandas as pd
import pytest

from beatwise import InputError
from beatwise.files.output import new_file, new_files, new_folder
from beatwise.files.writers import write_csv

FULL_DISK = OSError(errno.ENOSPC, "No space left on device")


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_text() for p in folder.rglob("*")}


def test_a_file_appears_only_when_it_is_whole_and_has_the_usual_permissions(tmp_path):
    with new_file(tmp_path / "new" / "a.csv") as draft:
        draft.write_text("whole")
        assert not (tmp_path / "new").exists()
    assert contents(tmp_path) == {"new": False, "new/a.csv": "whole"}
    (tmp_path / "plain").touch()
    assert (tmp_path / "new" / "a.csv").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_an_existing_file_is_refused_before_the_work(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="--force"), new_file(tmp_path / "a"):
        pytest.fail("the work began")
    with new_file(tmp_path / "a", force=True) as draft:
        draft.write_text("new")
    assert contents(tmp_path) == {"a": "new"}


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    with pytest.raises(InputError, match="--force"), new_file(tmp_path / "a") as draft:
        draft.write_text("ours")
        (tmp_path / "a").write_text("theirs")
    assert contents(tmp_path) == {"a": "theirs"}


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), FULL_DISK])
def test_failed_work_leaves_everything_as_it_was(tmp_path, failure):
    (tmp_path / "a").write_text("old")
    with pytest.raises(type(failure)), new_file(tmp_path / "a", force=True) as draft:
        draft.write_text("half")
        raise failure
    with pytest.raises(type(failure)), new_folder(tmp_path / "deep" / "out") as draft:
        (draft / "a").write_text("half")
        raise failure
    assert contents(tmp_path) == {"a": "old"}


def test_a_set_of_files_is_undone_if_the_last_cannot_be_placed(tmp_path, monkeypatch):
    def replace_until_full(source, target, replace=os.replace):
        if target.name == "c":
            raise FULL_DISK
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_until_full)
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError), new_files([tmp_path / name for name in "abc"], True) as drafts:
        for draft in drafts:
            draft.write_text("new")
    assert contents(tmp_path) == {"a": "old"}


def test_forcing_a_folder_keeps_the_files_that_are_not_written(tmp_path):
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="not empty"), new_folder(tmp_path):
        pytest.fail("the work began")
    with new_folder(tmp_path, force=True) as draft:
        (draft / "a").write_text("new")
    assert contents(tmp_path) == {"notes": "mine", "a": "new"}


def test_force_does_not_replace_what_is_not_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    refusals = {
        "is a folder": [tmp_path],
        "not an ordinary": [tmp_path / "pipe"],
        "two outputs": [tmp_path / "a"] * 2,
    }
    for cause, paths in refusals.items():
        with pytest.raises(InputError, match=cause), new_files(paths, force=True):
            pytest.fail("the work began")


def test_text_in_a_csv_stays_text_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", " @cmd", 'a,"b"\nc', "é"]
    write_csv(tmp_path / "a.csv", pd.DataFrame({"+name": names, "x": [-1.5, np.nan, 0, 2]}))
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(stream))
    assert rows == [["'+name", "x"], ["'=1+1", "-1.5"], ["' @cmd", ""], [names[2], "0"], ["é", "2"]]
