"""The `beatwise` command: its table of commands, and how errors and exit statuses come out.

A command is a module with a docstring, `EXAMPLE`, `add_arguments(parser)` and
`run(args) -> Answer`. Only the module of the command that was asked for is imported.
"""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from beatwise import __version__
from beatwise.cli.console import USER_ERRORS, Status, describe, notes_to, tell

# name: (summary, module under beatwise.cli)
COMMANDS: dict[str, tuple[str, str]] = {
    "demo": ("analyse a simulated episode with both engines; needs no data", "demo"),
    "analyze": ("test a recording for T-wave alternans", "analyze"),
    "delineate": ("mark the P, QRS and T waves of each beat", "delineate"),
    "separate": ("split a recording into its P, QRS and T waves", "separate"),
    "denoise": ("remove the noise from a recording", "denoise"),
    "fetal": ("extract the fetal ECG and its beats from an abdominal lead", "fetal"),
    "simulate": ("write the episodes that a defibrillator would store", "simulate"),
    "study": ("measure detection and false alarms over simulated episodes", "study"),
    "validate": ("measure how far the C library is from the reference", "validate"),
    "vectors": ("write test vectors for the C library, and check a device against them", "vectors"),
    "score": ("score a method against the annotations of a WFDB database", "score"),
    "export-c": ("write the C library to a folder, ready to build", "export_c"),
}

EPILOG = """\
example:
  beatwise demo

`beatwise COMMAND --help` describes a command.
exit status: 0 done, 1 a check failed, 2 bad input, 130 interrupted"""

YOUNG_OBJECTS = 100_000  # between two runs of the garbage collector


def program() -> int:
    """`main` as a whole process. Collecting among imported modules would be a fifth of its time."""
    gc.set_threshold(YOUNG_OBJECTS)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run(_parser(words).parse_args(words))
    except KeyboardInterrupt:
        tell("interrupted")
        return Status.INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.DONE
    finally:
        signal.signal(signal.SIGTERM, previous)


def _run(args: argparse.Namespace) -> Status:
    try:
        with notes_to(lambda note: tell(f"note: {note}")):
            answer = args.run(args)
        answer.show(as_json=args.json)
    except BrokenPipeError:
        raise
    except USER_ERRORS as error:
        tell(f"error: {describe(error)}")
        return Status.BAD_INPUT
    return answer.status


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="beatwise",
        description="T-wave alternans analysis for implantable devices. Not a medical device.",
        epilog=EPILOG,
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"beatwise {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (summary, module_name) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=layout)
        if name in words[:1]:
            module = import_module(f"beatwise.cli.{module_name}")
            command.description = module.__doc__
            command.epilog = "example:\n  " + "\n  ".join(module.EXAMPLE.splitlines())
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print the result as JSON")
            command.set_defaults(run=module.run)
    return parser
