"""Runs a user's executable or emulator over one stage's cases."""

import os
import shlex
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from beatwise.files.text import decode
from beatwise.ref.errors import InputError
from beatwise.vectors.results import MAX_BYTES, Results

INPUT_MARK, OUTPUT_MARK = "{input}", "{output}"
POLL_S = 0.05
LAST_WORDS = 200  # bytes from the end of standard error that are quoted


class Command:
    """It is split as a shell would split it, but no shell runs it."""

    def __init__(self, text: str, timeout_s: float) -> None:
        try:
            self.words = shlex.split(text)
        except ValueError as error:
            raise InputError(f"cannot split the command into words: {error}") from None
        if not self.words:
            raise InputError("the command is empty")
        if not timeout_s > 0:
            raise InputError(f"the timeout must be above 0 seconds, not {timeout_s:g}")
        self.timeout_s = timeout_s

    def run(self, cases: Path) -> Results:
        """What it wrote, also if it failed."""
        results = Results()
        with tempfile.TemporaryDirectory(prefix="beatwise-") as scratch:
            named, out, err = (Path(scratch) / name for name in ("results", "stdout", "stderr"))
            words = [
                word.replace(OUTPUT_MARK, str(named)).replace(INPUT_MARK, str(cases.absolute()))
                for word in self.words
            ]
            named.touch()
            with cases.open("rb") as stdin, out.open("wb") as stdout, err.open("wb") as stderr:
                try:
                    process = subprocess.Popen(
                        words, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
                    )
                except OSError as error:
                    raise InputError(f"cannot run {words[0]}: {error.strerror}") from None
            if ending := self._wait(process, [named, out, err]):
                results.problems.append(f"the command {ending}{_last_words(err)}")
            output = named if any(OUTPUT_MARK in word for word in self.words) else out
            if output.is_file() and _size(output) <= MAX_BYTES:
                results.read(output, "the command's output")
        return results

    def _wait(self, process: subprocess.Popen[bytes], outputs: list[Path]) -> str:
        """What was wrong with the way it ended, if anything."""
        deadline = time.monotonic() + self.timeout_s
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_S)
                if max(map(_size, outputs)) > MAX_BYTES:
                    return f"wrote more than {MAX_BYTES:,} bytes"
                if (status := process.returncode) is not None:
                    how = f"signal {-status}" if status < 0 else f"status {status}"
                    return f"ended with {how}" if status else ""
                if time.monotonic() > deadline:
                    return f"did not end within {self.timeout_s:g} s"
        finally:
            if process.poll() is None:
                _stop(process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """With whatever it started, such as the emulator behind a script."""
    if hasattr(os, "killpg"):
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:  # the command may replace the file
        return 0


def _last_words(path: Path) -> str:
    with path.open("rb") as stream:
        stream.seek(max(_size(path) - LAST_WORDS, 0))
        lines = decode(stream.read(LAST_WORDS)).strip().splitlines()
    return f" ({lines[-1]})" if lines else ""
