"""A folder of JSON values under keys. An entry that is damaged, or was made for another key, is absent."""

import hashlib
import json
import os
import re
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from .._files import swap_in
from .._selection import UsageError

# Only such files are ever deleted: entries, and those that a kill left half written.
_OWN_FILE = re.compile(r"\.?[0-9a-f]{40}\.gajax(\.[0-9a-f]{8}\.partial)?")
# Far above any real entry, so that a false one cannot fill the memory.
_MOST_ENTRY_BYTES = 2**27
_SEAL_BYTES = hashlib.sha256().digest_size


def source_hash(*files: Path) -> str:
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


def usable_folder(what: str, path: str | os.PathLike[str]) -> Path:
    """Checked before a study, and created only when there is something to keep."""
    folder = Path(os.path.abspath(path))
    nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    if not nearest.is_dir() or not (nearest == folder or os.access(nearest, os.W_OK)):
        raise UsageError(f"cannot keep the {what} in {path}: {nearest} is no folder, or is read-only")
    return folder


class Store(NamedTuple):
    folder: Path
    # Part of every key: all that the values depend on besides.
    scope: str

    def _place(self, key: Any) -> tuple[Path, bytes]:
        whole = json.dumps([self.scope, key]).encode()
        return self.folder / f"{hashlib.sha256(whole).hexdigest()[:40]}.gajax", whole

    def get(self, key: Any) -> Any:
        path, whole = self._place(key)
        with suppress(OSError, ValueError, RecursionError, zlib.error):
            if path.is_file() and path.stat().st_size < _MOST_ENTRY_BYTES:
                data = path.read_bytes()
                seal, packed = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
                if seal == hashlib.sha256(whole + packed).digest():
                    return json.loads(zlib.decompressobj().decompress(packed, _MOST_ENTRY_BYTES))
        return None

    def put(self, key: Any, value: Any) -> None:
        """A study goes on without its store, as when the disk is full."""
        path, whole = self._place(key)
        packed = zlib.compress(json.dumps(value, separators=(",", ":")).encode(), level=1)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            swap_in(path, hashlib.sha256(whole + packed).digest() + packed, durable=False)
        except OSError as error:
            warnings.warn(f"cannot write to {self.folder}: {error.strerror}", stacklevel=1)


def trim(folder: Path, most_bytes: int) -> None:
    """Delete the oldest entries until the rest fit. Other processes may be doing the same."""
    entries = []
    with suppress(OSError), os.scandir(folder) as listing:
        for entry in filter(lambda entry: _OWN_FILE.fullmatch(entry.name), listing):
            with suppress(OSError):
                status = entry.stat(follow_symlinks=False)
                entries.append((status.st_mtime, status.st_size, entry.path))
    for _, size, path in sorted(entries, reverse=True):
        most_bytes -= size
        if most_bytes < 0:
            with suppress(OSError):
                os.unlink(path)


def remove(folder: Path) -> None:
    """The entries, and the folder if nothing else is in it."""
    trim(folder, -1)
    with suppress(OSError):
        folder.rmdir()
