import pytest

from ictus.errors import IctusError
from ictus.recordings import find_recordings, format_events, open_recording

DAY = 86_400


@pytest.fixture
def add(write_edf, digital):
    def add(name, start="01.01.00 00.00.00", labels=("C3",)):
        return write_edf([(x, digital(n, 10)) for n, x in enumerate(labels)], name, start=start)

    return add


def listing(name, start=None, end=None, seizures=()):
    lines = [f"File Name: {name}"]
    lines += [f"File Start Time: {start}", f"File End Time: {end}"] if start else []
    lines += [f"Number of Seizures in File: {len(seizures)}"]
    for onset, stop in seizures:
        lines += [f"Seizure 1 Start Time: {onset} seconds", f"Seizure 1 End Time:  {stop} seconds"]
    return "\n".join(lines) + "\n\n"


def offsets(folder):
    return [entry.offset for entry in find_recordings(folder)]


def test_people_and_data_sets_come_from_the_folders(add, tmp_path):
    add("all/a/sub-1/ses-1/eeg/sub-1_eeg.edf")
    add("all/a/derivatives/sub-1/sub-1_eeg.edf")
    add("all/b/sub-1/x.edf")
    add("all/loose.edf")
    found = [(entry.dataset, entry.person) for entry in find_recordings(tmp_path / "all")]
    assert found == [("a", "sub-1"), ("b", "sub-1"), ("all", "all")]
    assert [(e.dataset, e.person) for e in find_recordings(tmp_path / "all/b")] == [("b", "sub-1")]
    assert find_recordings(tmp_path / "all/b/sub-1")[0].person == "sub-1"


def test_sidecars_and_notes_are_not_recordings(add, tmp_path):
    add("a_eeg.edf")
    (tmp_path / "a_events.tsv").write_text(format_events([(1, 2, None)], 10, None))
    (tmp_path / "b.csv").write_text("time,Cz\n0,5.5\n0.004,-3\n0.008,9\n")
    for name in ["a_channels.tsv", "participants.tsv", "README.txt", "SHA256SUMS.txt", "._a.edf"]:
        (tmp_path / name).write_text("1\t2\n3\t4\n")
    (tmp_path / "diary.txt").write_text("Slept badly.\n")
    (tmp_path / "loop").symlink_to(tmp_path)
    found = [(entry.path.name, entry.seizures, entry.marked) for entry in find_recordings(tmp_path)]
    assert found == [("a_eeg.edf", ((1, 3),), True), ("b.csv", (), False)]


def test_a_folder_without_recordings_is_an_error(tmp_path):
    with pytest.raises(IctusError, match="holds no recording"):
        find_recordings(tmp_path)


def test_headers_place_recordings_only_if_their_starts_can_be_real(add, tmp_path):
    add("real/a.edf", "03.03.24 00.00.00"), add("real/b.edf", "02.03.24 23.00.00")
    add("same/a.edf"), add("same/b.edf")
    add("hidden/a.edf", "01.01.85 10.00.00"), add("hidden/b.edf", "01.01.85 12.00.00")
    assert offsets(tmp_path / "real") == [3600, 0]
    assert offsets(tmp_path / "same") == offsets(tmp_path / "hidden") == [None, None]


def test_bids_scans_come_before_headers(add, tmp_path):
    add("sub-1/eeg/sub-1_run-1_eeg.edf"), add("sub-1/eeg/sub-1_run-2_eeg.edf")
    (tmp_path / "sub-1/sub-1_scans.tsv").write_text(
        "filename\tacq_time\neeg/sub-1_run-1_eeg.edf\t2006-11-24T11:00:00.000000Z\n"
        "eeg/sub-1_run-2_eeg.edf\t2006-11-26T11:00:30.000000Z\n"
    )
    assert offsets(tmp_path) == [0, 2 * DAY + 30]


def test_chbmit_is_read_as_it_is_shipped(add, tmp_path):
    chains = ["F7-T7", "T7-P7", "-", "F8-T8", "T8-P8", "T8-P8"]
    add("chb01/chb01_01.edf", labels=chains), add("chb01/chb01_02.edf", labels=chains)
    add("chb01/chb01_03.edf", labels=[f"{x}-CS2" for x in ("F7", "T7", "P7", "F8", "T8", "P8")])
    add("chb21/chb21_01.edf", labels=chains)
    (tmp_path / "chb01/chb01-summary.txt").write_text(
        listing("chb01_01.edf", "23:30:00", "24:30:00")
        + listing("chb01_02.edf", "24:30:07", "25:30:07", [(2, 4), (6, 8)])
        + "Channels changed:\n*****\nChannel 1: F7-CS2\n\n"
        + listing("chb01_03.edf", "03:30:00", "4:30:00")
    )
    (tmp_path / "chb21/chb21-summary.txt").write_text(listing("chb21_01.edf", "1:00:00", "2:00:00"))
    entries = find_recordings(tmp_path)
    assert {entry.person for entry in entries} == {"chb01"}
    assert [entry.offset for entry in entries] == [0, 3607, 4 * 3600, 548 * DAY]
    assert [entry.seizures for entry in entries] == [(), ((2, 4), (6, 8)), (), ()]
    assert {open_recording(e.path).used for e in entries} == {("F7-T7", "T7-P7", "F8-T8", "T8-P8")}


def test_chbmit_headers_supply_the_days_and_times_that_a_summary_lacks(add, tmp_path):
    for case in ("chb04", "chb24"):
        add(f"{case}/{case}_01.edf", "06.11.76 10.00.00")
        add(f"{case}/{case}_02.edf", "08.11.76 11.00.00")
    (tmp_path / "chb04/chb04-summary.txt").write_text(
        listing("chb04_01.edf", "10:00:00", "11:00:00")
        + listing("chb04_02.edf", "11:00:00", "12:00:00")
    )
    (tmp_path / "chb24/chb24-summary.txt").write_text(listing("chb24_02.edf", seizures=[(1, 2)]))
    assert offsets(tmp_path) == [0, 2 * DAY + 3600] * 2
    assert all(entry.marked for entry in find_recordings(tmp_path))


def test_a_summary_that_has_lost_a_seizure_is_refused(add, tmp_path):
    path = add("chb01_01.edf")
    (tmp_path / "chb01-summary.txt").write_text(listing(path.name, seizures=[(1, 2)])[:-25])
    with pytest.raises(IctusError, match="do not match their count"):
        open_recording(path)
