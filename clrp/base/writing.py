"""Writing a file so that neither a failure nor a slip of the name damages what was there."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from clrp.base.decoding import PathLike
from clrp.base.signatures import is_report
from clrp.errors import InputError


def write_file(path: PathLike, content: str | bytes, *, overwrite: bool = False) -> None:
    """Write beside the target, then move into place."""
    data = content.encode() if isinstance(content, str) else content
    if not overwrite:
        require_replaceable(path, data)
    with _explained(path):
        if is_stream(path):
            Path(path).write_bytes(data)
            return
        with _draft(target := Path(path).resolve()) as draft:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the new name with no content
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def require_replaceable(path: PathLike, content: bytes | None = None) -> None:
    """Only an earlier result or report may be replaced, or a file that would not change."""
    with _explained(path):
        target = Path(path)
        if is_stream(path) or not (size := target.stat().st_size if target.exists() else 0):
            return
        is_same = content is not None and len(content) == size and target.read_bytes() == content
        if not (is_same or is_report(target)):
            raise InputError(
                f"{path}: already exists, and is not a result or report as clrp saved it; choose "
                "another name, or replace it with --force (overwrite=True)"
            )


def require_apart(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Nothing lets an output replace a file that the same run reads."""
    with _explained(path):
        if any(is_same_file(path, each) for each in inputs):
            raise InputError(f"{path}: is an input of this run; choose another name for the output")


def require_writable(path: PathLike, *, overwrite: bool = False) -> None:
    """Fail now, rather than after a long solve."""
    with _explained(path):
        target = Path(path).resolve()
        if target.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if is_stream(path):
            return
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot be written: permission denied")
        with _draft(target) as draft:  # permissions say nothing of a full or read-only disk
            draft.write_bytes(b"\n")
    if not overwrite:
        require_replaceable(path)


def is_same_file(one: PathLike, other: PathLike) -> bool:
    """By any link, and whether or not it exists yet."""
    if Path(one).exists() and Path(other).exists():
        return Path(one).samefile(other)
    return Path(one).resolve() == Path(other).resolve()


def is_stream(path: PathLike) -> bool:
    """A pipe or a device, such as /dev/stdout, is written to and never replaced."""
    if not Path(path).exists():
        return False
    with suppress(OSError):  # standard output may be closed, or be sent to an ordinary file
        if Path(path).is_symlink() and os.path.samestat(Path(path).stat(), os.fstat(1)):
            return True
    return not Path(path).is_file()


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".clrp-{secrets.token_hex(4)}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    except RuntimeError:  # how `resolve` reports it before Python 3.13
        raise InputError(f"{path}: cannot be written: its links form a loop") from None
