"""Free notes, worded as clinicians word them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus.errors import IctusError
from ictus.recordings import Mark, read_seizures
from ictus.recordings.marks import seizures_in


def read(*notes, words=None):
    marks = [Mark(note[0], note[1] if len(note) == 3 else 0, note[-1]) for note in notes]
    return seizures_in(marks, "x", words)


@pytest.mark.parametrize(
    ("onset", "end"),
    [
        ("onset", "offset"),
        ("Onset", "definite off"),
        ("SeizureStart", "SeizureEnd"),
        ("seizurestart", "seizurestop"),
        ("SZONSET", "SZOFFSET"),
        ("sz1onset", "sz1end"),
        ("Seizure-On", "Seizure-Off"),
        ("start of seizure", "EndOfSeizure"),
        ("eeg sz start", "eeg sz end"),
        ("SZ EVENT # (PB SZ)", "Z ELECTROGRAPHIC END"),
        ("Z ELECTROGRAPHIC ONS", "Z SEIZURE OVER"),
        ("SEIZURE #3 ONSET", "OVER"),
        ("clinical onset", "offset with attenuat"),
        ("AD1-3 onset", "offset"),
        ("onset TT1, PST1, MST", "sz end"),
        ("left temporal onset", "EEG offset"),
        ("start", "seizure ends abruptly"),
        ("Comment/onset", "Comment/offset"),
        ("GTC", "event over"),
        ("siezure begins", "Seizure: stopped"),
        ("UEO", "seizure stops at 10:31, confused"),
        ("seizure starts over F7", "end"),
        ("not responding, seizure", "seizure end?"),
    ],
)
def test_an_onset_and_an_end_make_one_seizure_in_silence(onset, end, caplog):
    assert read((70, onset), (105, end)) == ((70, 105),)
    assert not caplog.text


@pytest.mark.parametrize(
    "note",
    [
        "ictal spread",
        "clinical seizure onset",
        "seizure",
        "seizure over left temporal",
        "sz over F7",
        "sz spreads over right hemisphere",
        "seizure, rolls over",
        "sz - falls off bed",
        "seizure, stops breathing",
        "seizure stops talking",
        "seizure not over",
        "takes off glasses",
        "head turns over",
        "A1+A2 OFF",
        "photic stop",
        "TONIC CLONIC UPPER",
        "clonic jerks",
        "alarm end",
    ],
)
def test_a_note_within_a_seizure_neither_splits_nor_ends_it(note, caplog):
    assert read((70, "EEG seizure onset"), (85, note), (105, "EEG end")) == ((70, 105),)
    assert not caplog.text


@pytest.mark.parametrize(
    ("notes", "seizures"),
    [
        ([(70, "sz onset"), (100, "clinical end"), (105, "EEG end")], [(70, 105)]),
        ([(70, "sz onset"), (80, "stop"), (300, "sz end")], [(70, 300)]),
        ([(70, "sz onset"), (105, "sz end"), (110, "END")], [(70, 105)]),
        ([(70, "sz onset"), (700, "sz continues"), (3000, "sz end")], [(70, 3000)]),
        ([(70, "onset F7"), (80, "clinical onset"), (105, "offset")], [(70, 105)]),
        ([(70, "EEG onset"), (85, 20, "seizure")], [(70, 105)]),
        ([(70, "sz onset"), (80, 5, "GTC"), (105, "sz end")], [(70, 105)]),
        ([(70, 35, "sz"), (80, "ictal spread"), (140, "postictal")], [(70, 105)]),
        ([(70, 35, "sz"), (400, "end")], [(70, 105)]),
        ([(70, 35, "onset"), (400, "end")], [(70, 105)]),
        ([(70, 0.004, "sz"), (105, 0.004, "sz end")], [(70, 105)]),
        ([(70, 0.5, "sz"), (75, 1, "sz_foc"), (90, 9, "sz")], [(70, 70.5), (75, 76), (90, 99)]),
        ([(5, "onset"), (9, "offset"), (20, "onset"), (30, "offset")], [(5, 9), (20, 30)]),
    ],
)
def test_several_notes_add_up(notes, seizures, caplog):
    assert read(*notes) == tuple(seizures)
    assert not caplog.text


@pytest.mark.parametrize(
    ("notes", "seizures"),
    [
        ([(70, "sz onset"), (500, "sz onset"), (530, "sz end")], [(70, 80), (500, 530)]),
        ([(70, "sz 1"), (100, "sz 2")], [(70, 80), (100, 110)]),
        ([(70, "sz event"), (95, "ictal build")], [(70, 105)]),
        ([(70, "sz onset"), (3600, "end")], [(70, 80)]),
    ],
)
def test_a_missing_end_is_not_made_up_from_a_later_note(notes, seizures, caplog):
    assert read(*notes) == tuple(seizures)
    assert "no end" in caplog.text


@pytest.mark.parametrize(
    "note",
    [
        "?onset",
        "poss r onset",
        "onset T3",
        "tremor onset",
        "offset",
        "start",
        "sz end",
        "seizure?",
        "aura",
        "absence",
        "Patient Event",
        "post-ictal slowing",
        "nesz",
        "pseudoseizure",
        "@SeizureDetected",
        "Anfall",
    ],
)
def test_what_might_be_a_seizure_is_quoted(note, caplog):
    assert read((70, note)) == ()
    assert f"{note!r} at 70 s" in caplog.text and "`seizure_words=`" in caplog.text


@pytest.mark.parametrize(
    "notes",
    [
        ["sleep onset", "Stimulus/S  1", "stim_onset", "stim_offset"],
        ["Segment: REC START REC EEG", "A1+A2 OFF", "eyes open", "Recording ends"],
        ["interictal spike", "T0", "T1", "END"],
        ["alarm", "alarm_end", "false_alarm", "emergency"],
    ],
)
def test_other_notes_pass_in_silence(notes, caplog):
    assert read(*enumerate(notes, 10)) == ()
    assert not caplog.text


@pytest.mark.parametrize("pair", [("EEG start", "EEG end"), ("T1 onset", "T1 offset")])
def test_the_edges_of_something_else_are_no_seizure(pair):
    assert read((70, pair[0]), (105, pair[1])) == ()


@pytest.mark.parametrize(
    ("words", "notes"),
    [
        ("Anfall", [(70, "Anfall Beginn"), (105, "AnfallEnde")]),
        ("aura, big one", [(70, 35, "Big  One 2")]),
        (["possible seizure"], [(70, 35, "Possible seizure")]),
        ("S 10..S 11", [(20, "Stimulus/S 101"), (70, "Stimulus/S 10"), (105, "Stimulus/S 11")]),
        ("start", [(70, "start"), (105, "end")]),
        ("mark", [(70, 35, "mark")]),
        ("発作", [(70, 35, "部分発作")]),
        ("(a+", [(70, 35, "(a+")]),
    ],
)
def test_users_name_their_own_words(words, notes, caplog):
    assert read(*notes, words=words) == ((70, 105),)
    assert not caplog.text


def test_a_users_word_can_be_denied_and_a_half_pair_is_refused():
    assert read((70, 35, "kein Anfall"), words="Anfall") == ()
    with pytest.raises(IctusError, match=r"ONSET\.\.END"):
        read(words="a..")


def test_the_note_may_be_in_another_column(tmp_path):
    path = tmp_path / "e.tsv"
    path.write_text("onset\tduration\ttrial_type\tvalue\n70\t35\tComment\tseizure\n")
    assert read_seizures(path) == ((70, 105),)


NOTES = ["sz", "sz onset", "onset", "onset F7", "start", "offset", "sz end", "end", "aura", "x"]


@given(
    st.lists(st.tuples(st.integers(0, 900), st.sampled_from([0, 1, 30]), st.sampled_from(NOTES)))
)
def test_no_clear_seizure_note_is_lost(notes):
    seizures = read(*notes)
    assert all(onset < end for onset, end in seizures)
    for time, _, text in notes:
        if text in ("sz", "sz onset", "onset"):
            assert any(onset <= time <= end for onset, end in seizures)
