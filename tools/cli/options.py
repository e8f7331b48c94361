"""The options that several commands share."""

import argparse
from pathlib import Path

from beatwise.api.methods import ENGINES, METHODS
from beatwise.files.dump import RAW_TYPES
from beatwise.files.record import Record, read
from beatwise.files.table.cells import DECIMAL_MARKS


def add_record(parser: argparse.ArgumentParser) -> None:
    """RECORD, and the options that say how to read it."""
    parser.add_argument(
        "record",
        metavar="RECORD",
        type=Path,
        help="a WFDB, EDF, text, .npy or raw recording, or a folder of them",
    )
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the recording")
    group.add_argument("--lead", help="a name, or an index from 0 (default: the first ECG lead)")
    group.add_argument("--fs", type=float, metavar="HZ", help="the rate, if the file gives none")
    group.add_argument("--units", help="uV, mV or V, if the file gives none")
    group.add_argument("--gain", type=float, help="converter counts per mV (or per --units)")
    group.add_argument(
        "--raw",
        choices=RAW_TYPES,
        metavar="TYPE",
        help=f"the file is a bare dump of samples: {', '.join(RAW_TYPES)}",
    )
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="for text that reads both ways")


def add_method(parser: argparse.ArgumentParser, call: str) -> None:
    """--method and --engine, for one of the calls in the table of methods."""
    names = list(METHODS[call])
    parser.add_argument(
        "--method", choices=names, metavar="NAME", help=f"{', '.join(names)} (default: {names[0]})"
    )
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        help="the C library or the numpy reference (default: fixed, if the method has a C mirror)",
    )


def add_beats(parser: argparse.ArgumentParser) -> None:
    """--device and --markers, for the commands that work beat by beat."""
    parser.add_argument(
        "--device", action="store_true", help="first degrade to a device's 128 Hz and 8 bits"
    )
    parser.add_argument(
        "--markers", metavar="EXT", help="take the beats from this WFDB annotation, such as atr"
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of the random draws (default: 0)")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite files that exist")


def read_record(path: Path, args: argparse.Namespace) -> Record:
    """A recording, read as the options of `add_reading` say."""
    return read(
        path, args.lead, args.fs, args.units, gain=args.gain, raw=args.raw, decimal=args.decimal
    )
