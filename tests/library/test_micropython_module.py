"""The exported module `ictus_kernels`, in real MicroPython on each architecture."""

import ast
import inspect
import json
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from ictus import kernels
from ictus.cli.app import app
from ictus.core.samples import MISSING
from ictus.core.states import State
from ictus.export import export_micropython
from ictus.model import version_1_model
from ictus.toolchain.native_module import ARCHITECTURES
from support.library_calls import FUNCTIONS, PRELUDE, cases, checked_call, detector_run
from support.micropython_runtimes import run_program
from support.signals import generated_counts

pytestmark = pytest.mark.emulator

# A line of MicroPython, and the start of the error that it must raise.
MISTAKES = {
    "reflection_coefficients([1, 2, 3], 1)": "TypeError: signal must be an array('h'), not list",
    "normalise(array('i', x))": "TypeError: signal must be an array('h'), not of 'i'",
    "shape(bytearray(256))": "TypeError: window must be an array('h'), not of 'B'",
    "reflection_coefficients(x, 9)": "ValueError: order must be from 1 to 8",
    "reflection_coefficients(x, 2**70 + 2)": "ValueError: order must be from 1 to 8",
    "reflection_coefficients(x, 2.0)": "TypeError: order must be an int, not float",
    "reflection_coefficients(x[:2], 2)": "ValueError: signal must have at least 3 items, not 2",
    "reflection_coefficients(x)": "TypeError: 'order' argument required",
    "reflection_coefficients(x, 2, ouy=x)": "TypeError: extra keyword",
    "reflection_coefficients(x, 2, out=x)": "TypeError: out must be an array('i')",
    "reflection_coefficients(x, 2, array('i', [0]))": "ValueError: out must have exactly 2 items",
    "power_spectrum(x + x)": "ValueError: signal must have at most 128 items, not 256",
    "period(x[1:])": "ValueError: window must have exactly 128 items, not 127",
    "decimate(x, 55)": "ValueError: mains must be 50, 60, or 0",
    "decimate(memoryview(x)[1:])": "ValueError: signal must start on a 4-byte boundary",
    "normalise(x, out=x)": "TypeError: out must be a pair of arrays",
    "normalise(x, out=(x, None))": "TypeError: out must be a pair of arrays",
    "band_power(array('I', x), 5, 129)": "ValueError: stop must be from 0 to 128",
    "rhythmicity(array('I', x), 5, 4)": "ValueError: first must be from 0 to 4",
    "histogram_entropy(array('I', [2**31, 1]))": "ValueError: counts must sum to under 2**31",
    "distribution_entropy([x, x[1:]])": "ValueError: signals must have exactly 128 items, not 127",
    "distribution_entropy([x] * 33)": "ValueError: signals must have 1 to 32 channels, not 33",
    "delia_entropy([])": "ValueError: signals must have 1 to 32 channels, not 0",
    "distribution_entropy(x, bins=1)": "ValueError: bins must be from 2 to 512",
    "distribution_entropy(x, scratch=array('i', x))": "ValueError: scratch must have at least 472",
    "horner([1, 2], x)": "TypeError: polynomial must be of type Polynomial, not list",
    "horner(Polynomial([1], 1, 1, 1, 0), x)": "ValueError: coefficients must have exactly 2 items",
    "horner(Polynomial([2**29] * 2, 1, 1, 1, 0), x)": "ValueError: the coefficients' magnitudes",
    "horner(Polynomial([1] * 3, 2, 1, 200, 0), x)": "ValueError: signal must have at least 200",
    "local_linear(LocalLinear([[0] * 7]), x)": "ValueError: inputs must have exactly 2 items",
    "LocalLinear([[0] * 5])": "ValueError: neurons must each have a bias",
    "memory(x[:3])": "ValueError: gates_and_targets must have a target for each gate",
    "Layer([[40000]], [0], 0, False)": "ValueError: weights must fit an array('h')",
    "mlp(Network([Layer([[1, 1]], [0], 0, False)] * 2), x[:2])": "ValueError: the layers must fit",
    "mlp(Network([]), x)": "ValueError: the layers must fit",
    "alarm(AlarmSettings(smoothing=17), x[:2])": "ValueError: settings are out of range",
    "classify(bytearray(load_model()), x)": "ValueError: pooled must have exactly 72 items",
    "Pipeline('night.ictm', 2)": "TypeError: model must be bytes",
    "Pipeline(bytes(99), 2)": "ValueError: model is not an Ictus model",
    "Pipeline(load_model()[:-4], 2)": "ValueError: model has the wrong length or checksum",
    "Pipeline(load_model(), 9)": "ValueError: channels must be from 1 to 8",
    "detector.push(x)": "TypeError: counts must be an array('i')",
    "detector.push(array('i', [1]))": "ValueError: counts must be whole rows of 2 channels",
    "detector.push(array('i', x), [])": "ValueError: out must have at least 1 items",
    "detector.push(array('i', x), [5])": "TypeError: out must be of type Window, not int",
}


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(name, marks=[pytest.mark.slow] * (name != "x64")) for name in ARCHITECTURES
    ],
)
def run(request, tmp_path_factory):
    """Runs a program after PRELUDE, and gives the lines that it prints."""
    folder = tmp_path_factory.mktemp(request.param)
    export_micropython(folder, request.param)
    return lambda program: run_program(request.param, folder, PRELUDE + program).splitlines()


def test_each_function_gives_the_hosts_bits_and_allocates_nothing_with_out(run):
    assert {name for name, _ in cases()} == set(FUNCTIONS)
    programs, expected = zip(*(checked_call(*case) for case in cases()), strict=True)
    assert run("\n".join(programs)) == list(expected)


def test_a_wrong_argument_raises_with_its_cause(run):
    printed = run(f"""
x, detector = array("h", range(128)), Pipeline(load_model(), 2)
for line in {list(MISTAKES)!r}:
    try:
        print("no error:", eval(line))
    except Exception as error:
        print(type(error).__name__ + ":", error)
""")
    for line, cause in zip(printed, MISTAKES.values(), strict=True):
        assert line.startswith(cause)


def test_the_detector_gives_the_hosts_windows(run):
    counts = generated_counts(30, [(15, 30)], channels=2)
    counts[1800:1900, 0] = MISSING
    program, expected = detector_run(counts, block_rows=700)
    assert int(expected[-1].split()[4]) == State.ALARM
    assert run(program) == expected


def test_the_detector_and_a_large_entropy_run_without_allocating(run):
    signal = [index * index % 977 for index in range(300)]
    printed = run(f"""
def main():
    detector, windows = Pipeline(load_model(), 2, mains=50), [Window()]
    counts, signal = array("i", {signal} * 2)[:512], array("h", {signal})
    scratch = array("i", bytes(4 * 988))
    gc.collect()
    before = gc.mem_alloc()
    for _ in range(9):
        filled = detector.push(counts, out=windows)
        detector.hold(False)
        index = windows[0].index
    entropy = distribution_entropy(signal, scratch=scratch)
    allocated = gc.mem_alloc() - before
    print(allocated, filled, index, entropy, distribution_entropy(signal))
main()
""")
    entropy = kernels.distribution_entropy(signal)
    assert printed == [f"0 1 8 {entropy} {entropy}"]


def test_a_view_that_starts_at_an_odd_sample_gives_the_same_bits(run):
    names = (
        "power_spectrum",
        "shape",
        "repetition",
        "asymmetry",
        "normalise",
        "distribution_entropy",
    )
    printed = run(f"""
x = array("h", [index * index * 7 % 9973 - 5000 for index in range(129)])
calls = [getattr(ictus_kernels, name) for name in {names}]
calls += [lambda v: reflection_coefficients(v, 8), lambda v: quality(v[:64])]
calls += [lambda v: power_spectrum(v, v)]
print([call(memoryview(x)[1:]) == call(x[1:]) for call in calls])
""")
    assert printed == [str([True] * (len(names) + 3))]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    version_1_model().save(folder / "old.ictm")
    options = "--arch", "x64", "-o", folder / "new", "--model", folder / "old.ictm"
    assert CliRunner().invoke(app, ["export", "micropython", *map(str, options)]).exit_code == 0
    return folder / "new"


def test_the_package_lists_the_module_and_the_chosen_model(exported):
    package = json.loads((exported / "package.json").read_text())
    assert package["urls"] == [["ictus_kernels.mpy"] * 2, ["ictus_model.ictm"] * 2]
    assert (exported / "ictus_model.ictm").read_bytes() == version_1_model().to_bytes()
    printed = run_program("x64", exported, "import ictus_kernels; print(ictus_kernels.__version__)")
    assert printed.strip() == package["version"] == version("ictus")


def test_the_stub_has_the_modules_names_with_the_hosts_arguments(exported):
    stub = ast.parse((exported / "ictus_kernels.pyi").read_text())
    declared = {node.name: node for node in stub.body if hasattr(node, "name")}
    listing = "import ictus_kernels; print(*[n for n in dir(ictus_kernels) if n[0] != '_'])"
    assert set(run_program("x64", exported, listing).split()) - {"array"} == set(declared)
    for name in set(kernels.__all__) - {"Kernels"}:
        node = declared[name]
        if isinstance(node, ast.ClassDef):
            node = next(part for part in node.body if getattr(part, "name", "") == "__init__")
        own = [arg.arg for arg in node.args.args if arg.arg not in ("self", "out", "scratch")]
        host = inspect.signature(getattr(kernels, name)).parameters
        assert own == list(host)
        defaults = [p.default for p in host.values() if p.default is not p.empty]
        assert [ast.literal_eval(value) for value in node.args.defaults][
            : len(defaults)
        ] == defaults


def test_the_states_and_the_default_settings_are_the_hosts(exported):
    program = "from ictus_kernels import *; print(bytes(AlarmSettings().packed).hex())\n"
    program += f"print([getattr(State, name) for name in {[state.name for state in State]}])"
    expected = [kernels.AlarmSettings().to_bytes().hex(), str([int(state) for state in State])]
    assert run_program("x64", exported, program).splitlines() == expected
