"""Self-contained HTML pages: of what the detector made of a recording, and of a folder's nights."""

from ictus.report.diary.writing import write_diary
from ictus.report.page import render_report, write_report

__all__ = ["render_report", "write_diary", "write_report"]
