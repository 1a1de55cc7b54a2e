"""A wearer's seizure diary, from the monitor's database: its contents, its page and its CSV."""

from ictus.monitoring.diary.contents import Diary, Finding, Item
from ictus.monitoring.diary.from_database import read_diary
from ictus.monitoring.diary.page import render_diary
from ictus.monitoring.diary.spreadsheet import diary_csv

__all__ = ["Diary", "Finding", "Item", "diary_csv", "read_diary", "render_diary"]
