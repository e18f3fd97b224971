"""Reading a user's file: its size, its encoding and its line ends."""

import codecs
import re
from pathlib import Path

from sweep.errors import SweepError, warn
from sweep.model import limits

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            limits.check_limit(size, limit, "bytes")
            data = file.read((size or limit) + 1)  # a pipe has no size
    except OSError as error:
        raise SweepError(f"cannot be read: {error.strerror}") from None
    limits.check_limit(len(data), limit, "bytes")
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path, limits.TEXT_BYTES))


def decode(data: bytes) -> str:
    """Unicode in any usual encoding, or else Windows-1252; every line ends with a plain newline."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                _check_unmixed(data)
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise SweepError("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _check_unmixed(data: bytes) -> None:
    """One stray byte in UTF-8 would garble every accent of the file."""
    text = data.decode("utf-8", "surrogateescape")
    sound, stray = re.search("[^\0-\x7f\udc80-\udcff]", text), re.search("[\udc80-\udcff]", text)
    if sound and stray:
        line, garbled = text.count("\n", 0, stray.start()) + 1, sound[0].encode().decode("cp1252")
        warn(
            f"line {line} has a byte that is not UTF-8, so the file is read as Windows-1252, and "
            f"{sound[0]!r} as {garbled!r}. Retype that line, and save the file as UTF-8"
        )


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    start = data[:1000]
    if start.count(0) > len(start) / 4:  # UTF-16 without its mark: ASCII leaves every other byte 0
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]
