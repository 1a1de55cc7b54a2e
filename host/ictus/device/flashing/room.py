"""Whether an installation fits a board's file system."""

import math
from pathlib import PurePosixPath

from ictus.device import bundle
from ictus.device.flashing.repl import Repl
from ictus.errors import DeviceError

_LOG_FILES = 8  # Of one block each.
# Two each for the folders `ictus` and `ictus/log`, one for main.py, and three for littlefs to copy
# a block when it appends, and to split a folder.
_OTHER_BLOCKS = 8
_POINTER_BYTES = 8  # littlefs keeps, on average, two pointers in each block of a file.


def blocks_needed(files: bundle.Files, block_bytes: int) -> int:
    """An installation's blocks in littlefs, where a file takes whole ones and a folder two."""
    folders = {folder for name in files for folder in PurePosixPath(name).parents}
    sizes = (len(content) / (block_bytes - _POINTER_BYTES) for content in files.values())
    return sum(map(math.ceil, sizes)) + 2 * len(folders)


def require_room(repl: Repl, files: bundle.Files) -> None:
    """Raise unless these files fit beside all that is there, with room for the log to fill."""
    block_bytes, _, total, free = repl.value("tuple(os.statvfs('.')[:4])")
    logged = repl.value("0 if _size('ictus/log') is None else len(os.listdir('ictus/log'))")
    needed = blocks_needed(files, block_bytes) + max(_LOG_FILES - logged, 0) + _OTHER_BLOCKS
    if needed > free:
        needed, free, total = (blocks * block_bytes // 1024 for blocks in (needed, free, total))
        raise DeviceError(
            f"the board has {free} KiB of its {total} KiB free, and Ictus needs {needed} KiB, so "
            "nothing was written; remove other files, or use a board with a larger file system"
        )
