import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.recordings import recording_from_array

CHAINS = ("F7-T7", "T7-P7", "F8-T8", "T8-P8")
SITES = ["F7", "T7", "P7", "F8", "T8", "P8"]
POTENTIAL = dict(zip(SITES, np.random.default_rng(0).normal(0, 30, (6, 500)), strict=True))


def between(label):
    plus, minus = label.split("-")
    return POTENTIAL[plus] - POTENTIAL[minus]


def with_labels(labels):
    return recording_from_array(
        np.random.default_rng(0).normal(0, 30, (len(labels), 500)), 250, labels
    )


@pytest.mark.parametrize("style", ["{}", "EEG {}-REF", "{}..", "{}-CS2", "eeg {}-le", "EEG.{}"])
@pytest.mark.parametrize("sites", [SITES, ["F7", "T3", "T5", "F8", "T4", "T6"]])
def test_the_temporal_chains_are_derived_from_any_common_reference(style, sites):
    recording = recording_from_array(
        list(POTENTIAL.values()), 250, [style.format(s) for s in sites]
    )
    assert recording.used == CHAINS
    np.testing.assert_allclose(recording.signals()[0], [between(label) for label in CHAINS])
    np.testing.assert_array_equal(recording.signals("t3")[0][0], POTENTIAL["T7"])


def test_bipolar_channels_are_reversed_and_chained():
    held = ["F7-T7", "P7-T7", "F8-T8", "T8-P8"]
    recording = recording_from_array([between(x) for x in held], 250, [*held[:3], "T8-P8-0"])
    wanted = [*CHAINS, "F7-P7", "P8-F8"]
    np.testing.assert_allclose(recording.signals(wanted)[0], [between(x) for x in wanted])


@pytest.mark.parametrize(
    ("labels", "used"),
    [
        (["F7", "T7", "F8", "T8", "Cz"], ("F7-T7", "F8-T8")),
        (["F7", "T7", "P7"], ("F7-T7", "T7-P7")),
        (["F7", "T7", "C4"], ("F7", "T7", "C4")),
        (["F7-A1", "T7-A2", "ECG"], ("F7-A1", "T7-A2")),
        (["EEG", "EEG", "EKG1-EKG2"], ("EEG", "EEG#2")),
        (["ECG", *"abcdefghij"], tuple("abcdefgh")),
    ],
)
def test_the_default_never_drops_a_side_or_mixes_references(labels, used):
    assert with_labels(labels).used == used


def test_an_electrode_is_not_mistaken_for_a_link_of_a_chain():
    with pytest.raises(IctusError, match=r"no channel 'F7'.*`channels=`.*F7-T7"):
        with_labels(["F7-T7", "T7-P7"]).signals("F7")


def test_a_file_without_eeg_needs_its_channels_named():
    recording = with_labels(["ECG", "Resp"])
    with pytest.raises(IctusError, match="`channels=` with some of ECG, Resp"):
        recording.counts()
    assert recording.signals("ecg")[0].shape == (1, 500)


def test_only_the_detector_is_limited_to_eight_channels():
    recording = with_labels(list("abcdefghij"))
    assert recording.signals(recording.eeg_labels)[0].shape == (10, 500)
    with pytest.raises(IctusError, match="at most 8"):
        recording.counts(recording.eeg_labels)


@pytest.mark.parametrize("rate", [250, 256])
def test_opposite_offsets_do_not_rail_a_derivation(rate):
    def derived(offset):
        electrodes = [POTENTIAL["F7"] + offset, POTENTIAL["T7"] - offset]
        counts = np.concatenate(list(recording_from_array(electrodes, rate, ["F7", "T7"]).counts()))
        return counts - counts[0]

    np.testing.assert_allclose(derived(165_000), derived(0), atol=2)


def test_a_railed_electrode_is_a_gap_in_its_derivations():
    recording = recording_from_array([POTENTIAL["F7"], [-187_500.02] * 500], 250, ["F7", "T7"])
    assert np.isnan(recording.signals()[0]).all()
