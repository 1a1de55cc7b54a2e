import numpy as np
import pytest


@pytest.fixture
def waves():
    """Four seconds of three channels at 250 Hz, in microvolts with two decimals."""
    return np.random.default_rng(1).normal(0, 40, (3, 1000)).round(2)


@pytest.fixture
def write_edf(tmp_path):
    """Write an EDF byte by byte, since a library refuses to write the faults that real files have.

    Each signal is (label, digital values as [records, samples]). One step is 0.1 of `unit`.
    """

    def write(signals, name="x.edf", unit=b"uV", seconds=1, count=None, stamps=None, **extra):
        def fields(width, values):
            raw = [v if isinstance(v, bytes) else str(v).encode() for v in values]
            return b"".join(value.ljust(width) for value in raw)

        labels = [label for label, _ in signals]
        arrays = [np.asarray(values).astype("<i2") for _, values in signals]
        if stamps is not None:
            notes = extra.get("notes", {})
            slots = [f"+{t}\x14\x14\0{notes.get(n, '')}".encode() for n, t in enumerate(stamps)]
            raw = b"".join(slot.ljust(200, b"\0") for slot in slots)
            labels.append("EDF Annotations")
            arrays.append(np.frombuffer(raw, "<i2").reshape(len(stamps), -1))
        n = len(labels)
        units = [extra.get("units", {}).get(label, unit) for label in labels]
        header = b"".join(
            [
                fields(8, [0]) + fields(80, [extra.get("patient", "X"), "X"]),
                fields(8, [*extra.get("start", "02.03.24 10.00.00").split(), 256 * (n + 1)]),
                fields(44, ["" if stamps is None else "EDF+D"]),
                fields(8, [count or len(arrays[0]), seconds]) + fields(4, [n]),
                fields(16, labels) + fields(80, [""] * n) + fields(8, units),
                fields(8, [-3276.8] * n + [3276.7] * n + [-32768] * n),
                fields(8, [-32768 if label == "-" else 32767 for label in labels]),
                fields(80, [""] * n) + fields(8, [array.shape[1] for array in arrays]),
                fields(32, [""] * n),
            ]
        )
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(header + np.concatenate(arrays, axis=1).tobytes())
        return path

    return write


@pytest.fixture
def digital():
    """Distinct digital signals of [records, samples], one for each seed."""
    return lambda seed, records=4, samples=250: np.random.default_rng(seed).integers(
        -900, 900, (records, samples)
    )
