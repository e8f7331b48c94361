"""Which file a name means, what format that file has, and which recordings a folder holds."""

import re
from pathlib import Path

from beatwise.files.edf import BDF_MAGIC, EDF_MAGIC
from beatwise.files.text import SNIFF_BYTES, is_binary
from beatwise.files.wfdb_files import MAX_HEADER_BYTES
from beatwise.ref.errors import InputError

SUFFIXES = {
    ".hea": "wfdb",
    ".edf": "edf",
    ".bdf": "edf",
    ".npy": "npy",
    ".csv": "text",
    ".tsv": "text",
    ".txt": "text",
}
NPY_MAGIC = b"\x93NUMPY"
OTHER_KINDS = {
    rb"%PDF": "a PDF document",
    rb"PK\x03\x04": "a zip archive or an Excel workbook",
    rb"\xd0\xcf\x11\xe0": "an Excel or Word file",
    rb"\x1f\x8b\x08": "compressed with gzip",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d": "a MATLAB file without a WFDB header",
    rb"RIFF": "a sound file",
    rb"(?s).{128}DICM": "a DICOM file",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)": "XML or HTML",
    rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[\[{])": "JSON",
    rb"version https://git-lfs": "a Git LFS pointer, not the data",
}


def locate(path: Path) -> Path:
    """The file to read: a WFDB record's header, however the record was named."""
    if Path(f"{path}.hea").is_file():
        return Path(f"{path}.hea")
    if path.is_dir():
        raise InputError(f"{path} is a folder; name one recording in it")
    header = path.with_suffix(".hea")
    if header.is_file() and (path.suffix == ".dat" or path.name in _files_named_in(header)):
        return header
    if not path.is_file():
        raise InputError(
            f"{path} is not an ordinary file" if path.exists() else f"there is no recording {path}"
        )
    return path


def format_of(path: Path) -> str:
    """One of the values of SUFFIXES, told by the content where that is sure."""
    with path.open("rb") as stream:
        head = stream.read(SNIFF_BYTES)
    if not head:
        raise InputError("it is empty")
    for magic, kind in OTHER_KINDS.items():
        if re.match(magic, head):
            raise InputError(f"it is {kind}; Beatwise reads WFDB, EDF, CSV, .npy and raw samples")
    if head.startswith(NPY_MAGIC):
        return "npy"
    if head.startswith((EDF_MAGIC, BDF_MAGIC)) and re.match(rb"\d\d\.\d\d\.\d\d", head[168:]):
        return "edf"
    kind = SUFFIXES.get(path.suffix.lower(), "text")
    if kind == "text" and is_binary(head):
        raise InputError(
            f"it is not text, and there is no WFDB header {path.stem}.hea beside it; "
            "for a bare dump of samples, give --raw, --fs and --gain"
        )
    return kind


def records_in(folder: Path, raw: bool = False) -> list[Path]:
    """A folder's recordings in the order of their names, less the segments of longer ones."""
    files = sorted(file for file in folder.iterdir() if file.is_file() and file.name[0] != ".")
    headers = [file for file in files if file.suffix == ".hea"]
    segments = {f"{name}.hea" for header in headers for name in _files_named_in(header)}
    records = [f for f in files if raw or (f.suffix.lower() in SUFFIXES and f.name not in segments)]
    if not records:
        raise InputError(f"{folder} holds no recording ({', '.join(SUFFIXES)})")
    return records


def _files_named_in(header: Path) -> list[str]:
    """The signal files or segments that a WFDB header lists, or none if it cannot be read."""
    try:
        with header.open("rb") as stream:
            text = stream.read(MAX_HEADER_BYTES).decode("ascii", "replace")
    except OSError:
        return []
    return re.findall(r"^[ \t]*([^#\s]+)", text, re.MULTILINE)[1:]
