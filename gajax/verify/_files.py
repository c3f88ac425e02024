"""Writing a file so that a reader finds the old content or the new, and never a part."""

import errno
import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path


def replace_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file that a user named. It follows a link, and waits for the disk."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"{path} is not a regular file")
    swap_in(target, data, durable=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the OSError that `replace_file` would. Only a trial tells: permissions miss a full disk."""
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(target.stat().st_mode):
            raise OSError(errno.EINVAL, "it is not a regular file")
    trial = beside(target, secrets.token_hex(4))
    swap_in(trial, bytes(4096), durable=False)
    trial.unlink()


def beside(target: Path, tag: str) -> Path:
    """The place for unfinished work. Its name is cut, since the target's may be as long as a name can be."""
    return target.with_name(f"{target.name[:50]}.{tag}.partial")


def swap_in(target: Path, data: bytes, *, durable: bool) -> None:
    partial = beside(target.with_name(f".{target.name[:49]}"), secrets.token_hex(4))
    try:
        with partial.open("xb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
