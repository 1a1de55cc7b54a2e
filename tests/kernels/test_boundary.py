"""What the checked entry point refuses, and that it writes only where it may."""

import re
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus import kernels
from ictus.device.connection import native
from ictus.device.connection.native_twins import TWINS
from ictus.device.flashing.self_test import known_cases
from ictus.errors import IctusError
from ictus.kernels import Kernels, Layer, Network, Polynomial
from ictus.kernels._binding import ffi, lib
from ictus.toolchain.native_module import MODULES, TARGET_FLAGS, native_module

GUARD = 64
ROOT = Path(__file__).parents[2]


def call_with_guard(words, data, table, room):
    out = np.full(room + GUARD, 0xA5, np.uint8)
    buffers = [ffi.from_buffer("int32_t[]", words), *map(ffi.from_buffer, (data, table, out))]
    size = lib.ictus_call(ffi.new("ictus_request *", [*buffers, len(data), len(table), room]))
    assert (out[room:] == 0xA5).all() and size <= room
    return size if size < 0 else out[:size].tobytes()


@pytest.mark.parametrize(
    ("name", "arguments"), list(known_cases()), ids=lambda v: v if isinstance(v, str) else ""
)
def test_nothing_is_written_past_the_least_room_that_a_kernel_accepts(name, arguments):
    def in_least_room(words, data, table, room):
        replies = (call_with_guard(words, data, table, less) for less in range(0, room + 2, 2))
        return next(reply for reply in replies if not isinstance(reply, int))

    tight = getattr(Kernels(in_least_room), name)(*arguments)
    np.testing.assert_equal(tight, getattr(Kernels(), name)(*arguments))


@settings(max_examples=500)
@given(
    st.integers(-1, 24),
    st.lists(st.integers(-2, 9) | st.integers(-(2**31), 2**31 - 1), min_size=7, max_size=7),
    st.binary(max_size=300),
    st.binary(max_size=64),
    st.integers(0, 3000),
)
def test_any_request_is_answered_or_refused(kernel, parameters, data, table, room):
    reply = call_with_guard(np.array([kernel, *parameters], "<i4").tobytes(), data, table, room)
    assert isinstance(reply, bytes) or -6 <= reply <= -1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: kernels.reflection_coefficients([1, 2, 3], 3), "lattice kernel refuses"),
        (lambda: kernels.reflection_coefficients(np.zeros(99), 9), "lattice kernel refuses"),
        (lambda: kernels.reflection_coefficients([0.5, 1, 2], 1), "takes int16"),
        (lambda: kernels.shape(np.full(128, 40000)), "takes int16"),
        (lambda: kernels.shape(np.full(128, np.nan)), "takes int16"),
        (lambda: kernels.power_spectrum(np.zeros(129)), "spectrum kernel refuses"),
        (lambda: kernels.delia_entropy([1, 2, 3]), "2 axes"),
        (lambda: kernels.histogram_entropy([2**31, 1]), "entropy kernel refuses"),
        (
            lambda: kernels.horner(Polynomial(np.array([2**29] * 2), 1, 1, 1, 0), [1]),
            "horner kernel",
        ),
        (
            lambda: kernels.mlp(
                Network((Layer(np.full((1, 3), 30000), np.zeros(1), 0, False),)), [[1] * 3]
            ),
            "network kernel",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(IctusError, match=cause):
        call()


@given(st.binary(max_size=300))
def test_the_checksum_is_zlibs(data):
    assert native.crc32(data) == zlib.crc32(data)


@pytest.mark.emulator
@pytest.mark.parametrize(
    "architecture",
    [pytest.param(name, marks=[pytest.mark.slow] * ("armv7" in name)) for name in TARGET_FLAGS],
)
@pytest.mark.parametrize("name", MODULES)
def test_a_native_module_links_without_libc_or_libgcc(architecture, name):
    header = native_module(architecture, name).read_bytes()[:3]
    code = {"x64": 2, "armv6m": 4, "armv7m": 5, "armv7emsp": 7}[architecture]
    assert header == b"M\x06" + bytes([code << 2 | 3])


@pytest.mark.parametrize("name", MODULES)
def test_a_native_module_has_a_stub_and_a_twin_with_the_functions_of_its_glue(name):
    glue = (ROOT / f"firmware/native/{name}.c").read_text()
    exported = set(re.findall(r"entry\(MP_QSTR_(\w+)", glue))
    stub = (ROOT / f"firmware/{name}.pyi").read_text()
    assert name.startswith("ictus_native")
    assert exported == set(re.findall(r"^def (\w+)", stub, re.MULTILINE))
    assert exported <= vars(TWINS[name]).keys()


def test_the_tables_are_what_their_generator_writes():
    command = [sys.executable, "-m", "tools.tables"]
    written = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "".join(written.split()) == "".join(
        (ROOT / "kernels/arithmetic/tables.c").read_text().split()
    )
