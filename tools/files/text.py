"""Text in whichever encoding an editor, app or spreadsheet saved it."""

import codecs
from pathlib import Path
from typing import Any, TextIO

from beatwise.ref.errors import InputError

SNIFF_BYTES = 1 << 16
WINDOWS_CODE_PAGE = "cp1252"
BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
END_OF_FILE = "\x1a"  # as DOS tools mark it
_FALLBACK = "beatwise-code-page"


def decode(data: bytes) -> str:
    """UTF-8, in which any other byte is read as Windows's Western code page."""
    return data.decode("utf-8", _FALLBACK)


def open_text(path: Path) -> TextIO:
    """The file's text, with "\\n" at the ends of its lines."""
    with path.open("rb") as stream:
        encoding = _encoding(stream.read(SNIFF_BYTES))
    return path.open(encoding=encoding, errors=_FALLBACK)


def read_text(path: Path, max_bytes: int) -> str:
    """A whole small file, with "\\n" at the ends of its lines."""
    with path.open("rb") as stream:
        data = stream.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    if is_binary(data[:SNIFF_BYTES]):
        raise InputError(f"{path} is not a text file")
    text = data.decode(_encoding(data[:SNIFF_BYTES]), _FALLBACK)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip(END_OF_FILE)


def is_binary(head: bytes) -> bool:
    """Whether a file that begins with these bytes is not text. A stray odd character is allowed."""
    text = head.decode(_encoding(head), _FALLBACK)
    return sum(c < " " and not c.isspace() for c in text) > 2 + len(text) // 100


def _encoding(head: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _as_code_page(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode(WINDOWS_CODE_PAGE, "replace"), error.end


codecs.register_error(_FALLBACK, _as_code_page)
