"""Reads a text file in whichever encoding an editor saved it."""

import codecs
from pathlib import Path

from evac.errors import InputError

MAX_BYTES = 20_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def read_text(path: Path) -> tuple[str, str | None]:
    """The file's text with plain line ends, and a notice if the encoding had to be guessed."""
    data = _read_bytes(path)
    encoding, notice = _marked_encoding(data), None
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is damaged as {encoding}. Save it again as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
        notice = (
            "the file is not UTF-8, so it was read as Windows-1252. If accented letters look "
            "wrong, save it as UTF-8"
        )
    if "\0" in text:
        raise InputError("this is not a text file. Save it as plain text in UTF-8")
    # DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notice


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder. Give the path of a file")
        if not path.is_file():
            raise InputError("there is no such file. Check the path")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"the file is over the limit of {MAX_BYTES // 10**6} MB. Simplify it")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of its first characters.
    if len(data) >= 4 and (data[0] == data[2] == 0) != (data[1] == data[3] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None
