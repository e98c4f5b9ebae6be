"""Where compiled code is kept between runs. A cache that is damaged or absent only costs time."""

import atexit
import contextlib
import hashlib
import os
from functools import cache
from pathlib import Path


def _chosen_folder() -> Path:
    """`$KILOSKETCH_CACHE`, or the user's cache folder. It may not exist."""
    if named := os.environ.get("KILOSKETCH_CACHE"):
        return Path(named)
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kilosketch"
    except RuntimeError as cause:
        raise FileNotFoundError("there is no home folder") from cause


@cache
def cache_folder() -> Path:
    """A folder that can be written: the cache, or failing that one that lasts for this run."""
    import shutil
    import tempfile

    with contextlib.suppress(OSError):
        folder = _chosen_folder()
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\0")
        return folder
    folder = Path(tempfile.mkdtemp(prefix="kilosketch-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _seal(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def recall(name: str) -> bytes | None:
    """What was remembered under this name, if it is still there and whole."""
    try:
        stored = (_chosen_folder() / name).read_bytes()
    except OSError:
        return None
    size = hashlib.sha256().digest_size
    return stored[size:] if stored[:size] == _seal(name, stored[size:]) else None


def remember(name: str, data: bytes) -> None:
    """Keep some bytes for later runs, if that can be done. A write that tears fails its seal."""
    with contextlib.suppress(OSError):
        path = _chosen_folder() / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_seal(name, data) + data)
