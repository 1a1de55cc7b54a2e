"""python -m tools.fuzz SECONDS [TARGET...]: runs each fuzz target for that long."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from ictus.core.features import JOINT_FEATURES, Input, View
from ictus.device.connection.framing import encode
from ictus.kernels import LocalLinear
from ictus.model import PaperModel, load_model
from ictus.support.paths import SOURCES, build_folder
from ictus.toolchain.commands import run
from ictus.training.data.blank import silenced

HERE = Path(__file__).parent
TARGETS = ("frame_decoder", "model_loader", "text_reader")


def seeds(target: str) -> list[bytes]:
    if target == "frame_decoder":
        return [b"\x09" + encode(b"\x03\x00\x00") + encode(bytes(range(247)))]
    shipped = replace(load_model(), warmup=1, notes={})
    inputs = tuple(
        Input(name, View.RECENT) for name in ("local_linear_error", *JOINT_FEATURES[::5])
    )
    tree = LocalLinear.quantise([[0, 0]], [[9000, 9000]], [[0.5, 0.5]], [0])
    return [
        shipped.to_bytes(),
        silenced(replace(shipped, inputs=inputs, local_linear=tree)).to_bytes(),
        *map(papers_seed, sorted(SOURCES.glob("tests/formats/model-v3-*.ictm"))),
    ]


def papers_seed(path: Path) -> bytes:
    """A paper's model, with a warm-up so short that a few seconds of signal are scored."""
    model = PaperModel.from_bytes(path.read_bytes())
    warmup = min(model.baseline_warmup, 1)
    return replace(model, memory=1, baseline_warmup=warmup, hold_windows=2, notes={}).to_bytes()


def command(target: str, folder: Path) -> list[str]:
    if target == "text_reader":
        return [sys.executable, str(HERE / "text_reader.py")]
    kernels, program = SOURCES / "kernels", folder / target
    flags = ["-O2", "-g", "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]
    run(
        [
            "clang",
            *flags,
            f"-I{kernels}",
            HERE / f"{target}.c",
            *kernels.rglob("*.c"),
            "-o",
            program,
        ]
    )
    for index, seed in enumerate(seeds(target)):
        (folder / "corpus" / f"seed{index}").write_bytes(seed)
    return [str(program)]


def main(seconds: str, *targets: str) -> int:
    for target in targets or TARGETS:
        folder = build_folder() / "fuzz" / target
        (folder / "corpus").mkdir(parents=True, exist_ok=True)
        arguments = ["corpus", f"-max_total_time={int(seconds)}"]
        if code := subprocess.call([*command(target, folder), *arguments], cwd=folder):
            return code
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
