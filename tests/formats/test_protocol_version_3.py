"""What version 3 firmware sent and kept. Never regenerate these bytes."""

import pytest

from ictus.core.samples import LEAD_OFF, MISSING
from ictus.device import EventKind, Report, Status
from ictus.device.connection.short_eeg import KeptPiece, kept_microvolts, short_samples

REPORT = bytes.fromhex(
    "0301010100010000000100000000000000000000008c4bcf6701020000020000000100dd031a00000000000000e9da"
    "1a7c01030000030000000100660232000000000000004ed66e4e0401000001005a0000006a01570f00000000030000"
    "0000000000e45700000000000000000000560000000afddefd00fa000000000000000000000000010003000000"
)
SHORT_SAMPLES = bytes.fromhex("0700000005c09f8880faff030000ff1f0cfe1ff0ff000080ff0f010000")
PIECE = bytes.fromhex(
    "010101000e00000072020400049fad69454221557904bbfbcecd78682341047275d9bdbdbf8a5c0453235244aadadebe"
)


def test_a_report():
    status, events = Report.parse(REPORT, 0)
    assert (status.latched, status.uptime, status.calls, status.newest_kept) == (True, 90.362, 1, 3)
    assert [event.kind for event in events] == [
        EventKind.BOOT,
        EventKind.ALARM,
        EventKind.ALARM_END,
    ]


def test_a_status_of_version_2_lacks_only_the_last_two_fields():
    status = Status.parse(REPORT[73:-6])
    assert (status.latched, status.calls, status.newest_kept) == (True, None, 0)


def test_short_samples():
    block = short_samples(SHORT_SAMPLES, 2)
    assert block.first_row == 7
    assert block.counts.T.tolist() == [
        [0, 80, -40, -4000, MISSING],
        [904, 904, LEAD_OFF, LEAD_OFF, 16],
    ]


def test_a_piece_of_kept_eeg():
    piece = KeptPiece.parse(PIECE)
    assert (piece.channels, piece.boot, piece.uptime, piece.seconds) == (1, 1, 14.626, 0.512)
    wanted = [-203.3, 80.5, 55.9, -170.6]
    assert kept_microvolts([piece])[32::8, 0] == pytest.approx(wanted, abs=0.1)
