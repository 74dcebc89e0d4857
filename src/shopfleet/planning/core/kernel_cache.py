"""Where compiled kernels are kept between runs.

Numba's own cache looks only at the file that a kernel is in, and misses a change to a part that
the kernel calls. So the folder is named for all the sources, and for the compiler.
"""

from __future__ import annotations

import hashlib
import logging
import os
import shutil
from functools import cache
from pathlib import Path

from shopfleet.files.caches import can_write_in, spare_cache
from shopfleet.planning.core.compiler import numba

PLANNING = Path(__file__).parents[1]

NO_CACHE = (
    "shopfleet: there is no safe folder for the compiled search, so each start compiles it again. "
    "Set NUMBA_CACHE_DIR to a folder that only you can write in"
)


@cache
def cache_folder() -> Path | None:
    """In NUMBA_CACHE_DIR, beside the source, in the home folder, or among the temporary files."""
    beside_source = PLANNING / "__pycache__"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "shopfleet")
    wishes = os.environ.get("NUMBA_CACHE_DIR"), beside_source, home
    parent = next((Path(wish) for wish in wishes if wish and can_write_in(str(wish))), None)
    if (parent := parent or spare_cache("numba")) is None:
        logging.getLogger(__name__).warning(NO_CACHE)
        return None
    folder = parent / f"kernels-{_fingerprint()}"
    if parent == beside_source:  # The other folders may serve several installations.
        for outdated in set(parent.glob("kernels-*")) - {folder}:
            shutil.rmtree(outdated, ignore_errors=True)
    return folder


def _fingerprint() -> str:
    """The model is part of it, since the router compiles its figures of motion."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted([*PLANNING.rglob("*.py"), *PLANNING.with_name("model").glob("*.py")]):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
