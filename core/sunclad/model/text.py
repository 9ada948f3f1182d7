"""Reads users' files, with errors that say what to do."""

import codecs
from pathlib import Path

from sunclad.model.errors import InputError, suggestion


def require_file(path: Path) -> Path:
    """Return the path if a file is there; otherwise offer the nearest name beside it."""
    if path.is_file():
        return path
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it.")
    alike = []
    if path.parent.is_dir():
        alike = [other.name for other in path.parent.iterdir() if other.suffix == path.suffix]
    hint = suggestion(path.name, sorted(alike)) if alike else "Check the path."
    raise InputError(f"{path}: no such file. {hint}")


def read_bytes(path: Path) -> bytes:
    try:
        content = require_file(path).read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). Close it in other programs, and check "
            "its permissions."
        ) from error
    if not content:
        raise InputError(f"{path}: the file is empty. Export or download it again.")
    return content


def decode(content: bytes) -> str:
    """Return UTF-8, UTF-16 or Windows-1252 as text whose lines end in a line feed."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    elif content[1:4:2] == b"\0\0" or content[0:4:2] == b"\0\0":
        text = content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    return decode(read_bytes(path))
