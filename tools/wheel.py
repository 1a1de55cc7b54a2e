"""python -m tools.wheel [FOLDER]: builds the wheel for a release, by default into dist/.

Unlike `python -m build` alone, it insists on every native module, and has auditwheel tag the wheel.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from ictus.toolchain.native_module import ARCHITECTURES, module_names


def missing_modules(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as archive:
        held = archive.namelist()
    wanted = (f"{each}/{name}.mpy" for each in ARCHITECTURES for name in module_names(each))
    return [module for module in wanted if f"ictus/_sources/modules/{module}" not in held]


def main(folder: str = "dist") -> int | str:
    with tempfile.TemporaryDirectory() as scratch:
        if code := subprocess.call([sys.executable, "-m", "build", "--outdir", scratch]):
            return code
        (wheel,) = Path(scratch).glob("*.whl")
        if missing := missing_modules(wheel):
            return f"the wheel lacks {', '.join(missing)}; the build's output above says why"
        # auditwheel looks for patchelf on the path, and pip puts that beside Python.
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        repair = [sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", folder, str(wheel)]
        return subprocess.call(repair, env=os.environ | {"PATH": path})


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
