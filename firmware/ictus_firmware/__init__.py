"""The Ictus firmware, for MicroPython."""
