"""The exported C, built as its users would build it."""

import re
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path

import pytest
from tools.c_matrix.builds import COMPILERS, FRAME_POINTERS, LEVELS, TARGETS, WARNINGS, check_build

from ictus.core.samples import MICROVOLTS_PER_COUNT
from ictus.detection import detect
from ictus.errors import IctusError
from ictus.export import export_c
from ictus.model import load_model, version_1_model
from ictus.recordings import open_recording
from ictus.toolchain.commands import run
from support.signals import SEIZURE_FILE, real_counts

HERE = Path(__file__).parent


def sampled_builds():
    """Each target with each compiler at -O0 and at one other level, the levels taking turns. The
    Cortex-M0+, whose assembly is short of registers, gets every level with a frame pointer."""
    for turn, (target, compiler) in enumerate((t, c) for c in COMPILERS for t in TARGETS):
        if target == "cortex-m0plus":
            yield from ((target, compiler, level, FRAME_POINTERS[0]) for level in LEVELS)
        else:
            yield target, compiler, "-O0", FRAME_POINTERS[0]
        yield target, compiler, LEVELS[1 + turn % 4], FRAME_POINTERS[1]
    for target in ("cortex-m0plus", "cortex-m4"):
        yield target, "gcc", "-Os", "-DICTUS_NO_ASSEMBLY"


@pytest.mark.slow
@pytest.mark.parametrize("build", list(sampled_builds()), ids=" ".join)
def test_it_builds_with_no_warning_and_gives_the_hosts_bits(c_library, build):
    check_build(c_library, *build)


@pytest.mark.parametrize(
    ("right", "wrong", "culprit"),
    [
        ("#define LEAST_ERROR 512", "#define LEAST_ERROR 512000000", "reflection_coefficients"),
        ("#define ICTUS_SETTLING_HOPS 3", "#define ICTUS_SETTLING_HOPS 4", "pipeline"),
    ],
)
def test_the_self_test_names_what_is_wrong(c_library, tmp_path, right, wrong, culprit):
    broken = Path(shutil.copytree(c_library, tmp_path / "broken"), "ictus.c")
    broken.write_text(broken.read_text().replace(right, wrong))
    with pytest.raises(IctusError, match=f"self-test fails .*{culprit}$"):
        check_build(broken.parent, "x86-64", "gcc", "-O0")


@pytest.mark.parametrize("target", ["cortex-m0plus", "cortex-m4", "avx2"])
def test_one_define_turns_off_all_assembly(c_library, target):
    def assembly(*options):
        gcc = [f"{TARGETS[target].prefix}gcc", *TARGETS[target].flags, "-ffreestanding"]
        text = run([*gcc, *options, "-E", "-P", c_library / "ictus.c"])
        return re.findall(r"\b(?:__)?asm|__builtin_arm|__builtin_ia32|naked", text)

    assert assembly() and not assembly("-DICTUS_NO_ASSEMBLY")


def test_the_header_has_the_version_the_size_of_a_count_and_the_sizes_of_states(
    c_library, tmp_path
):
    (tmp_path / "main.c").write_text("""
#include "ictus.h"
#include <stdio.h>
static char entropy_scratch[4 * ICTUS_ENTROPY_WORDS(5, 300, 32)];
int main(void) {
    ictus_entropy_settings settings = {5, 300, 1, 3, 1, 32, 0};
    printf("%s %.17g %d", ICTUS_VERSION, ICTUS_MICROVOLTS_PER_COUNT,
           sizeof entropy_scratch == 4 * ictus_entropy_scratch(&settings));
    for (int channels = 1; channels <= ICTUS_MAX_CHANNELS; channels++) {
        printf(" %d", (int)ICTUS_PIPELINE_BYTES(channels) - (int)ictus_pipeline_size(channels));
    }
}
""")
    run(["gcc", *WARNINGS, f"-I{c_library}", "main.c", c_library / "ictus.c"], cwd=tmp_path)
    own_version, count, fits, *spare = run([tmp_path / "a.out"]).split()
    assert (own_version, float(count), fits) == (version("ictus"), MICROVOLTS_PER_COUNT, "1")
    assert len(spare) == 8 and all(0 <= int(size) < 64 for size in spare)


@pytest.mark.slow
def test_cmake_builds_the_short_example_which_raises_an_alarm(c_library, tmp_path):
    assert len((c_library / "example.c").read_text().splitlines()) < 40
    run(["cmake", "-S", c_library, "-B", tmp_path, f"-DCMAKE_C_FLAGS={' '.join(WARNINGS)}"])
    run(["cmake", "--build", tmp_path])
    lines = run([tmp_path / "example"]).splitlines()
    assert lines[0].endswith("self-test: passed")
    assert "ALARM" not in "".join(lines[:20]) and lines[-1].endswith("ALARM")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("c", "cpp", "model"), [("gcc", "g++", load_model), ("clang", "clang++", version_1_model)]
)
def test_a_cpp_project_gets_the_scores_of_detect_on_a_real_seizure(eeg, tmp_path, c, cpp, model):
    counts, detection = real_counts(eeg), detect(open_recording(eeg / SEIZURE_FILE), model())
    export_c(tmp_path / "libictus", model())
    shutil.copy(HERE / "scores.cpp", tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(f"""
cmake_minimum_required(VERSION 3.13)
project(scores C CXX)
add_compile_options(-O1 {" ".join(WARNINGS)})
add_subdirectory(libictus)
add_executable(scores scores.cpp)
target_compile_definitions(scores PRIVATE CHANNELS={counts.shape[1]})
target_link_libraries(scores PRIVATE ictus)
""")
    compilers = f"-DCMAKE_C_COMPILER={c}", f"-DCMAKE_CXX_COMPILER={cpp}"
    run(["cmake", "-B", "build", *compilers], cwd=tmp_path)
    run(["cmake", "--build", "build"], cwd=tmp_path)
    printed = subprocess.check_output([tmp_path / "build/scores"], input=counts.tobytes())
    assert detection.alarms
    assert [int(score) / 256 for score in printed.split()] == detection.scores.tolist()
