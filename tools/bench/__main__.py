"""python -m tools.bench DATA_FOLDER: prints the table, and writes build/bench.json."""

import json
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.core.states import HOP_SECONDS
from ictus.kernels._binding import lib
from ictus.model import Model, load_model
from ictus.model.loading import version_1_model
from ictus.support.files import write_whole
from ictus.support.paths import SOURCES
from ictus.toolchain.native_module import native_module
from tools.bench import batches, host, inputs, peer, pico, viper
from tools.bench.emulator import Counted, count, our_program
from tools.bench.firmware import least_heap, run_firmware

Figures = dict[str, Any]

CORES = {"m4": "armv7emsp", "m0": "armv6m"}
AT_MOST = {
    "m4_instructions_per_second": 550_000,
    "m0_instructions_per_second": 900_000,
    "pico_cycles_per_second": 2_000_000,
    "module_bytes": 18_432,
    "state_bytes": 16_384,
    "cmsis_ratio": 0.7,
}
AT_LEAST = {
    "host_vs_numpy": 20,
    "entropy_vs_scipy": 15,
    "host_realtime_vs_release": 2,
    "vs_viper": 5,
    "batch_vs_peer.lattice_2": 30,
    "batch_vs_peer.lattice_8": 30,
    "batch_vs_peer.horner": 15,
    "batch_vs_peer.histogram_entropy": 10,
    "batch_vs_peer.power_spectrum": 3,
}
NEEDS = {"pico_cycles_per_second": "PICO_UF2", "host_realtime_vs_release": "ICTUS_RELEASED_PYTHON"}
# The first release's model. Its figures show what the shipped model's better detection costs.
VERSION_1 = "version_1_model"


def count_kernels(architecture: str, model: Model, counts: Counts) -> Counted:
    files = {
        "model": model.to_bytes(),
        "counts": counts.tobytes(),
        "channels": bytes([counts.shape[1]]),
    }
    return count(our_program(architecture), files | {"cases": inputs.cases(counts).tobytes()})


def stages(costs: dict[str, float], seconds: float, whole: int) -> dict[str, int]:
    """Instructions a second of EEG, with 4 channels."""
    each = {name: 4 * costs[name] for name in ("filters", "spectrum", "lattice", "shape", "horner")}
    each["other_features"] = 4 * costs["channel_features"] - sum(each.values()) + each["filters"]
    each |= {"entropy": costs["joint_features"], "network": 4 * costs["network"]}
    each = {name: cost / HOP_SECONDS for name, cost in each.items()}
    pipeline = costs["pipeline"] / seconds
    each["levels_pooling_and_blocks"] = pipeline - sum(each.values())
    each["micropython_and_intake"] = whole - pipeline
    return {name: round(cost) for name, cost in each.items()}


def state_bytes(model: Model, counted: Counted) -> int:
    """The larger of the board's and the host's, with the model."""
    state: float = max(counted.costs["state_bytes"], lib.ictus_pipeline_size(4))
    return round(state) + len(model.to_bytes())


def device_figures(data: Path) -> Figures:
    model, four, eight = load_model(), inputs.eeg_counts(data, 4), inputs.eeg_counts(data, 8)
    figures: Figures = {}
    for core, architecture in CORES.items():
        run, counted = (
            run_firmware(architecture, model, four),
            count_kernels(architecture, model, four),
        )
        whole = figures[f"{core}_instructions_per_second"] = run.instructions_per_second
        costs = stages(counted.costs, len(four) / SAMPLE_RATE, whole)
        figures[core] = {
            "stages": costs,
            "micropython_share": round(costs["micropython_and_intake"] / whole, 2),
            "with_8_channels": run_firmware(architecture, model, eight).instructions_per_second,
            "with_15_scales": run_firmware(architecture, inputs.all_scales_model(), four)[0],
            "longest_call": round(counted.costs["longest_call"]),
            "module_bytes": native_module(architecture).stat().st_size,
            "peak_stack_bytes": run.stack_bytes,
            "steady_heap_bytes": run.heap_bytes,
            "peak_heap_bytes": least_heap(architecture, model, four),
        }
        if core == "m4":
            figures["cmsis"] = peer.compare(counted, inputs.cases(four), model.network.layers[0])
    return figures | {
        "vs_viper": viper.against_viper(four),
        "module_bytes": max(figures[core]["module_bytes"] for core in CORES),
        "state_bytes": state_bytes(model, counted),
        "cmsis_ratio": {job: entry["ratio"] for job, entry in figures["cmsis"].items()},
    }


def pico_figures(model: Model, counts: Counts) -> Figures:
    if not (image := os.environ.get("PICO_UF2")):
        return {}
    measured = pico.on_battery(Path(image), model, counts)
    return {"pico_cycles_per_second": measured.pop("cycles_per_second"), "pico": measured}


def against_release(counts: Counts, model_file: Path | None) -> Figures:
    if not (python := os.environ.get("ICTUS_RELEASED_PYTHON")):
        return {}
    return {"host_realtime_vs_release": host.against_release(counts, model_file, python)}


def version_1_figures(data: Path) -> Figures:
    model, counts = version_1_model(), inputs.eeg_counts(data, 4)
    figures: Figures = {
        f"{core}_instructions_per_second": run_firmware(architecture, model, counts)[0]
        for core, architecture in CORES.items()
    }
    figures["state_bytes"] = state_bytes(model, count_kernels(CORES["m4"], model, counts))
    figures["host_vs_numpy"] = host.against_numpy(counts, model)
    return figures | pico_figures(model, counts) | against_release(counts, inputs.VERSION_1_MODEL)


def host_figures(data: Path) -> Figures:
    counts = inputs.eeg_counts(data, 4)
    lengths = {f"{hours}_h": host.from_edf_to_events(counts, hours) for hours in (1, 24)}
    return (
        against_release(counts, None)
        | batches.figures(counts)
        | {
            "host_vs_numpy": host.against_numpy(counts, load_model()),
            "entropy_vs_scipy": host.against_scipy(counts, 1024),
            "entropy_vs_scipy_128_samples": host.against_scipy(counts, 128),
            "host_realtime": round(3600 / lengths["1_h"]["seconds"]),
            "host_avx2": bool(lib.has_avx2()),
            "lengths": lengths,
        }
    )


def flattened(figures: Figures, prefix: str = "") -> Iterator[tuple[str, float]]:
    for name, value in figures.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def main(data: Path) -> None:
    figures = device_figures(data) | pico_figures(load_model(), inputs.eeg_counts(data, 4))
    figures |= host_figures(data) | {VERSION_1: version_1_figures(data)}
    write_whole(SOURCES / "build/bench.json", json.dumps(figures, indent=2) + "\n")
    details, targets = [], []
    for name, value in flattened(figures):
        line = f"{name:<48}{value:>12{',' if isinstance(value, int) else '.3g'}}"
        key = name if name in AT_LEAST else name.removeprefix(f"{VERSION_1}.").split(".")[0]
        if key in AT_MOST | AT_LEAST:
            met = value <= AT_MOST[key] if key in AT_MOST else value >= AT_LEAST[key]
            bound = f"at most {AT_MOST[key]:,}" if key in AT_MOST else f"at least {AT_LEAST[key]:,}"
            targets.append(f"{line}  {bound:<20}{'met' if met else 'MISSED'}")
        else:
            details.append(line)
    print("\n".join([*details, "", *targets]))
    for key, variable in NEEDS.items():
        if key not in figures:
            print(f"{key} was not measured, since {variable} is not set.")
    print("Device figures are counted on emulators. They are not measured power.")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    if len(sys.argv) != 2 or not Path(sys.argv[1], inputs.RECORDING).exists():
        sys.exit(
            f"error: the benchmark needs real EEG; name the folder that has {inputs.RECORDING}"
        )
    main(Path(sys.argv[1]))
