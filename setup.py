"""Builds the cffi extensions, and bundles the C sources and the native modules into a wheel."""

import shutil
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import BaseError, CompileError

sys.path.insert(0, str(Path(__file__).parent / "host"))

from ictus.errors import IctusError
from ictus.toolchain.extension import AVX2_FLAGS, FLAGS, MSVC_FLAGS, write_glue
from ictus.toolchain.native_module import ARCHITECTURES, has_compiler, module_names, native_module

KERNELS = Path("kernels")


class BuildBindings(build_ext):
    def build_extensions(self) -> None:
        """GCC and Clang get their flags, and on x86-64 a second build, for AVX2."""
        baseline, avx2 = self.extensions
        self.extensions = [baseline]
        if self.compiler.compiler_type == "msvc":
            baseline.extra_compile_args = [*MSVC_FLAGS]
        elif self._defines("__GNUC__"):
            baseline.extra_compile_args = [*FLAGS]
            avx2.extra_compile_args = [*FLAGS, *AVX2_FLAGS]
            if self._defines("__x86_64__"):
                self.extensions.append(avx2)
                baseline.define_macros = avx2.define_macros = [("ICTUS_AVX2_IS_BUILT", "1")]
        super().build_extensions()

    def build_extension(self, ext: Extension) -> None:
        glue = Path(self.build_temp, f"{ext.name}.c")
        write_glue(ext.name, KERNELS, glue)
        ext.sources = [str(glue), *ext.sources]
        self.force = True  # The variants share object files.
        super().build_extension(ext)

    def _defines(self, macro: str) -> bool:
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text(f"#ifndef {macro}\n#error harmless: no {macro}\n#endif\nint probe;\n")
        try:
            self.compiler.compile([str(probe)], output_dir=self.build_temp)
        except CompileError:
            return False
        return True


class BundleSources(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        bundle = Path(self.build_lib, "ictus/_sources")
        shutil.rmtree(bundle, ignore_errors=True)
        for folder in ("kernels", "firmware/native", "tools/board"):
            shutil.copytree(folder, bundle / folder, ignore=shutil.ignore_patterns("__pycache__"))
        for file in ("firmware/main.py", "firmware/ictus_kernels.pyi"):
            shutil.copy(file, bundle / "firmware")
        for architecture in ARCHITECTURES:
            for module in buildable_modules(architecture):
                (bundle / "modules" / architecture).mkdir(parents=True, exist_ok=True)
                shutil.copy(module, bundle / "modules" / architecture)


def buildable_modules(architecture: str) -> list[Path]:
    """An architecture's native modules, or none if this computer lacks the means to build them."""
    try:
        return [native_module(architecture, name) for name in module_names(architecture)]
    except IctusError as error:
        # RISC-V also needs a newer MicroPython, which only Debian or MPY_DIR can supply.
        if has_compiler(architecture) and architecture != "rv32imc":
            raise BaseError(f"cannot build the {architecture} modules: {error}") from error
        print(f"the {architecture} modules are left to be built on first use: {error}")
        return []


def binding(variant: str) -> Extension:
    return Extension(
        f"ictus.kernels._{variant}",
        sorted(map(str, KERNELS.rglob("*.c"))),
        include_dirs=[str(KERNELS)],
        py_limited_api=True,
    )


setup(
    packages=[*find_packages("host"), "ictus.data", *find_packages("firmware")],
    package_dir={
        "ictus": "host/ictus",
        "ictus_firmware": "firmware/ictus_firmware",
        "ictus_simulator": "firmware/ictus_simulator",
    },
    package_data={
        "ictus": [
            "py.typed",
            "export/templates/*",
            "support/html/*.css",
            "monitoring/web/static/*",
        ],
        "ictus.data": ["*", "boards/*"],
    },
    ext_modules=[binding("baseline"), binding("avx2")],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
    cmdclass={"build_ext": BuildBindings, "build_py": BundleSources},
)
