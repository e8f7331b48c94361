"""The stream that carries cases and results: frames of 32-bit words."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from beatwise.fixed.library import lib
from beatwise.ref.arrays import Ints

VERSION = lib.BW_VECTORS_VERSION
INPUT_MAGIC, RESULTS_MAGIC = lib.BW_INPUT_MAGIC, lib.BW_RESULTS_MAGIC
HEAD = lib.BW_FRAME_HEAD
WORD = np.dtype("<i4")


class Frame(NamedTuple):
    id: int  # the case's, or a magic number
    kind: int  # the program or the record, or the version
    words: Ints


class CutShortError(Exception):
    """A stream ends inside a frame."""


def opening(magic: int) -> Frame:
    return Frame(magic, VERSION, np.zeros(0, WORD))


def join(frames: Iterable[Frame]) -> Ints:
    parts = [part for id_, kind, words in frames for part in ((id_, kind, len(words)), words)]
    return np.concatenate(parts).astype(WORD)


def split(stream: Ints) -> Iterator[Frame]:
    at = 0
    while at < len(stream):
        head = stream[at : at + HEAD].tolist()
        at += HEAD
        if len(head) < HEAD or not 0 <= head[-1] <= len(stream) - at:
            raise CutShortError(f"the last frame, of case {head[0]}, is cut short")
        yield Frame(head[0], head[1], stream[at : at + head[-1]])
        at += head[-1]
