"""python -m tools.c_matrix [TARGET...]: builds the exported C in every way, and runs it in QEMU.

The tests run a sample of these builds, because all of them together take five minutes.
"""

import itertools
import sys
import tempfile
from pathlib import Path

from ictus.errors import IctusError
from ictus.export import export_c
from tools.c_matrix.builds import COMPILERS, FRAME_POINTERS, LEVELS, TARGETS, check_build


def main(*targets: str) -> int:
    failed = False
    with tempfile.TemporaryDirectory() as library:
        export_c(library)
        for build in itertools.product(targets or TARGETS, COMPILERS, LEVELS, FRAME_POINTERS):
            try:
                check_build(Path(library), *build)
                print(*build, "passed", flush=True)
            except IctusError as error:
                print(*build, f"FAILED: {error}", flush=True)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
