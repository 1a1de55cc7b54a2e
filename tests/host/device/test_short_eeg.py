"""The wearable's C shortens EEG, and the host's Python reads it back."""

import struct
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import lfilter

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MISSING, to_microvolts
from ictus.device.connection import native, native_eeg
from ictus.device.connection.short_eeg import KeptPiece, kept_microvolts, short_samples
from ictus.errors import DeviceError
from ictus_firmware import layout, protocol
from support.signals import generated_counts, real_counts

MARKS = [MISSING, LEAD_OFF, FULL_SCALE]
AT = protocol.HEADER_BYTES


def shortened(counts, first_rows=None):
    """The payloads for rows that come ten at a time, each ten from its row in `first_rows`."""
    state, message, payloads = bytearray(layout.SHORTENER_BYTES), bytearray(254), []
    for index, start in enumerate(range(0, len(counts), 10)):
        rows, live, taken = np.ascontiguousarray(counts[start : start + 10]), bytearray(254), 0
        struct.pack_into("<I", live, AT, first_rows[index] if first_rows else start)
        native.pack(array("i", rows.tobytes()), rows.size, live, AT + 4)
        while (taken := native_eeg.shorten(state, live, taken, *rows.shape, message)) < len(rows):
            payloads.append(bytes(message[AT : AT + state[0]]))
            state[0] = 0
    return [*payloads, bytes(message[AT : AT + state[0]])]


def kept(counts):
    channels, blocks = counts.shape[1], len(counts) // 32
    ring = bytearray(blocks * channels * protocol.KEPT_BLOCK_BYTES)
    state, made = bytearray(layout.HISTORY_BYTES), 0
    for rows in np.array_split(counts[: 32 * blocks], len(counts) // 57):
        samples = array("i", np.ascontiguousarray(rows).tobytes())
        made += native_eeg.history_add(state, samples, *rows.shape, ring, made)
    return kept_microvolts([KeptPiece(channels, 1, 0.0, bytes(ring))])


def filtered_as_documented(counts):
    microvolts = to_microvolts(counts - counts[0])
    halved = lfilter([0.25, 0.5, 0.25], 1, microvolts, axis=0)[1::2]
    return lfilter([1, -1], [1, -63 / 64], halved, axis=0)


@given(
    arrays(
        np.int32,
        st.tuples(st.integers(1, 300), st.integers(1, 8)),
        elements=st.sampled_from(MARKS) | st.integers(-99, 99) | st.integers(MISSING, 2**23 - 1),
    )
)
def test_live_samples_come_back_within_four_counts_and_their_marks_exactly(counts):
    blocks = [short_samples(payload, counts.shape[1]) for payload in shortened(counts)]
    got = np.concatenate([block.counts for block in blocks])
    assert np.abs(got - counts).max() <= 4
    assert [(got == mark).tolist() for mark in MARKS] == [(counts == m).tolist() for m in MARKS]
    ends = np.cumsum([len(block.counts) for block in blocks])
    assert [block.first_row for block in blocks] == [0, *ends[:-1]]


def test_rows_that_do_not_follow_begin_a_new_message_even_where_the_count_wraps():
    payloads = shortened(np.zeros((30, 1), np.int32), [2**32 - 10, 0, 50])
    blocks = [short_samples(payload, 1) for payload in payloads]
    assert [(b.first_row, len(b.counts)) for b in blocks] == [(2**32 - 10, 20), (50, 10)]


def test_a_real_seizure_takes_under_half_the_bytes_on_the_radio(eeg):
    counts = real_counts(eeg)[:, [0, 1, 0, 1]]
    assert sum(map(len, shortened(counts))) < counts.size * protocol.SAMPLE_BYTES / 2


def test_the_kept_eeg_of_a_real_seizure_is_within_a_tenth_of_the_filtered_signal(eeg):
    counts = real_counts(eeg) + 3_000_000  # An electrode's offset of 67 mV.
    got = kept(counts)[250:]
    wanted = filtered_as_documented(counts)[250:][: len(got)]
    error = np.std(got - wanted) / np.std(wanted)
    print(f"error: {error:.1%} of the signal, {np.std(got - wanted):.1f} uV")
    assert error < 0.1


def test_a_loose_electrode_is_a_gap_in_its_own_channel_and_leaves_no_spike():
    counts = generated_counts(20).copy()
    counts[2000:2500, 1] = LEAD_OFF
    counts[2500:, 1] += 2_000_000
    got = kept(counts)[32:]
    assert np.isnan(got).any(axis=0).tolist() == [False, True, False, False]
    assert np.isnan(got[:, 1]).sum() < 250 + 32 and np.nanmax(np.abs(got)) < 300


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not whole"),
        (struct.pack(protocol.KEPT_HEADER, 1, 4, 1, 0, 0, 2) + bytes(71), "not whole"),
        (struct.pack(protocol.KEPT_HEADER, 2, 4, 1, 0, 0, 2) + bytes(72), "update Ictus"),
    ],
)
def test_a_piece_that_is_cut_short_or_too_new_is_refused(data, cause):
    with pytest.raises(DeviceError, match=cause):
        KeptPiece.parse(data)
