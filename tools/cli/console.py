"""What a command answers, and how answers, notes and errors reach the terminal."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from beatwise.ref.errors import InputError, InputWarning

USER_ERRORS = (InputError, OSError, MemoryError)  # the causes that a user can remove


class Status(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


@dataclass(frozen=True)
class Answer:
    """A command's result, once for people and once for programs."""

    text: str
    data: Mapping[str, Any]
    status: Status = Status.DONE

    def show(self, as_json: bool) -> None:
        if as_json:
            from beatwise.files.documents import json_pieces  # not for --help, which starts fast

            sys.stdout.writelines(json_pieces(self.data))
            sys.stdout.flush()
        elif self.text:
            print(_printable(self.text, sys.stdout.encoding), flush=True)


def tell(message: str) -> None:
    """One line on standard error."""
    line = " ".join(message.splitlines())
    print(f"beatwise: {_printable(line, sys.stderr.encoding)}", file=sys.stderr)


def describe(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory for this input"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


@contextmanager
def notes_to(receive: Callable[[str], None]) -> Iterator[None]:
    """Hand each different InputWarning's text to `receive`, once."""
    seen = set()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
            if not issubclass(category, InputWarning):
                show_other(message, category, *rest, **more)
            elif str(message) not in seen:
                seen.add(str(message))
                receive(str(message))

        warnings.showwarning = show
        yield


def _printable(text: str, encoding: str | None) -> str:
    """Names come from files, so escape what would steer the terminal or cannot be encoded."""
    safe = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], text)
    encoding = encoding or "utf-8"
    return safe.encode(encoding, "backslashreplace").decode(encoding)
