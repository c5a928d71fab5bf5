"""Writing a file so that a failure never damages what was there."""

import os
import secrets
import shutil
from pathlib import Path

from clrp.errors import InputError
from clrp.formats.text import PathLike


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write beside the target, then move into place."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path).resolve()
    draft = target.with_name(f".clrp-{secrets.token_hex(4)}.tmp")
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_writable(path: PathLike) -> None:
    """Fail now, rather than after a long solve."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if _is_stream(path):
        return
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
    if not all(os.access(place, os.W_OK) for place in (target, target.parent) if place.exists()):
        raise InputError(f"{path}: cannot be written: permission denied")


def _is_stream(path: PathLike) -> bool:
    """A pipe or a device, such as /dev/stdout, is written to and never replaced."""
    return Path(path).exists() and not Path(path).is_file()
