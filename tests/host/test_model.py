import struct
import zlib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus.errors import ModelError
from ictus.model import Model, load_model, version_1_model
from support.signals import everything_model, generated_counts, windows_of

SHIPPED = load_model().to_bytes()
COUNTS = generated_counts(6, channels=2)


def resealed(data):
    return bytes(data[:-4]) + struct.pack("<I", zlib.crc32(data[:-4]))


@pytest.mark.parametrize("model", [load_model, version_1_model, everything_model])
def test_a_model_survives_its_file(tmp_path, model):
    model().save(tmp_path / "m.ictm")
    assert load_model(tmp_path / "m.ictm").to_bytes() == (tmp_path / "m.ictm").read_bytes()


def test_the_shipped_model_uses_the_lattice_horner_and_entropy_kernels_and_only_detects():
    model = load_model()
    weighed = {
        entry.feature
        for entry, column in zip(model.inputs, model.network.layers[0].weights.T, strict=True)
        if column.any()
    }
    assert {"k1", "k2", "forecast_error", "entropy_6"} <= weighed and not model.predicts


@given(st.integers(0, len(SHIPPED) - 1), st.integers(1, 255))
def test_any_changed_byte_is_refused(at, change):
    data = bytearray(SHIPPED)
    data[at] ^= change
    with pytest.raises(ModelError):
        Model.from_bytes(bytes(data))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not an Ictus model"),
        (b"ICTM", "damaged"),
        (SHIPPED[:-4], "damaged"),
        (SHIPPED + bytes(4), "damaged"),
        (SHIPPED + bytes(50_000), "damaged"),
        (resealed(SHIPPED[:4] + b"\x63" + SHIPPED[5:]), "newer format than .*; update"),
        (resealed(SHIPPED[:-12] + b"not json" + SHIPPED[-4:]), "notes"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, data, cause):
    (tmp_path / "m.ictm").write_bytes(data)
    with pytest.raises(ModelError, match=f"m.ictm .*{cause}"):
        load_model(tmp_path / "m.ictm")


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(st.integers(0, 90) | st.integers(0, 3000), st.integers(0, 255)),
        min_size=1,
        max_size=3,
    )
)
@pytest.mark.parametrize("kind", [(False, False), (True, False), (True, True)])
def test_whatever_passes_the_loader_runs(kind, changes):
    data = bytearray(everything_model(*kind).to_bytes())
    for at, value in changes:
        data[at % len(data)] = value
    try:
        model = Model.from_bytes(resealed(data))
    except ModelError:
        return
    assert len(windows_of(COUNTS, model)) == 5


@pytest.mark.parametrize(
    "change", [{"warmup": 27}, {"forecast_horizon": 64}, {"entropy_bins": 65}, {"rise": 2**20}]
)
def test_a_setting_out_of_range_is_not_written(change):
    with pytest.raises(ModelError):
        replace(load_model(), **change).to_bytes()


def test_a_model_is_written_in_the_oldest_format_that_holds_it():
    old = version_1_model()
    newer = replace(old, inputs=(replace(old.inputs[0], feature="k3"), *old.inputs[1:]))
    assert (old.to_bytes()[4], newer.to_bytes()[4], SHIPPED[4]) == (1, 2, 4)


@pytest.mark.parametrize(("at", "value"), [(68, 18), (69, 6)], ids=["feature", "view"])
def test_a_version_1_file_cannot_name_what_came_later(at, value):
    data = bytearray(version_1_model().to_bytes())
    data[at] = value
    with pytest.raises(ModelError, match="out of range"):
        Model.from_bytes(resealed(data))


@pytest.mark.parametrize("after", [0, 1, 3, 4])
def test_a_memory_must_fit_the_layers_around_it(after):
    model = load_model()
    with pytest.raises(ModelError):
        replace(model, network=replace(model.network, memory_after=after)).to_bytes()
