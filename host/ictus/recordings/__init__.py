"""Reading and writing EEG recordings and their seizure marks."""

from ictus.recordings.arrays import recording_from_array
from ictus.recordings.folders.finding import Entry, Survey, find_recordings, survey_folder
from ictus.recordings.folders.listing import LeftOut, describe_left_out
from ictus.recordings.folders.people import possible_names
from ictus.recordings.formats.edf_recorder import EdfRecorder
from ictus.recordings.marks.annotations import Mark
from ictus.recordings.marks.events import events_path, format_events, read_seizures
from ictus.recordings.opening import open_recording
from ictus.recordings.recording import Recording
from ictus.recordings.source import Channel
from ictus.recordings.summary import summarise

__all__ = [
    "Channel",
    "EdfRecorder",
    "Entry",
    "LeftOut",
    "Mark",
    "Recording",
    "Survey",
    "describe_left_out",
    "events_path",
    "find_recordings",
    "format_events",
    "open_recording",
    "possible_names",
    "read_seizures",
    "recording_from_array",
    "summarise",
    "survey_folder",
]
