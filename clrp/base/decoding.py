"""From a file's bytes to its text, however it was saved."""

import os
import re
import unicodedata
from pathlib import Path

from clrp.base.limits import require_file_size
from clrp.errors import InputError

PathLike = str | os.PathLike[str]

# No detector tells code pages apart in a table of figures, so any but the western one is named.
_USUAL = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")  # no western word has such a run


def read_bytes(path: PathLike, *, any_size: bool = False) -> bytes:
    try:
        with Path(path).open("rb") as file:
            if any_size:
                return file.read()
            require_file_size(path, os.fstat(file.fileno()).st_size)
            raw = bytearray()
            while chunk := file.read(2**20):  # a pipe does not tell its size
                raw += chunk
                require_file_size(path, len(raw))
            return bytes(raw)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """The file's text, with every line ending as a newline."""
    return decode(path, read_bytes(path), encoding)


def decode(path: PathLike, raw: bytes, encoding: str | None = None) -> str:
    """`encoding` is for a file that is not Unicode, so one option suits a mixed folder."""
    found: str | None = "utf-8"
    if not raw.isascii() or b"\0" in raw:  # the detector takes a tenth of a second to load
        import chardet

        found = chardet.detect(raw, max_bytes=len(raw), include_encodings=_USUAL)["encoding"]
    name = found if "utf" in str(found).lower() else encoding or found or "utf-8"
    try:
        if name == "Windows-1252" and _OTHER_SCRIPT.search(raw):
            raise UnicodeError
        text = raw.decode(str(name))
    except (LookupError, UnicodeError):
        raise InputError(
            f"{path}: is neither a workbook nor text in {encoding or 'Unicode or Windows-1252'}; "
            "save it as UTF-8, or name its code page, such as cp1251 or gbk, with --encoding NAME"
        ) from None
    text = re.sub("[\0\x1a\ufeff\u200b]", "", re.sub(r"\r\n?", "\n", text))
    if "```" in text:  # the fence around text that was pasted from a web page
        text = re.sub(r"(?m)^```\w*$", "", text)
    return unicodedata.normalize("NFC", text)
