"""One self-contained HTML page about a recording and what the detector made of it."""

from ictus.report.page import render_report, write_report

__all__ = ["render_report", "write_report"]
