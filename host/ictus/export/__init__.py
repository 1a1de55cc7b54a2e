"""The kernels as a library for other people's firmware: in C, or as a MicroPython module."""

from ictus.export.c_library import export_c
from ictus.export.micropython import Installed, export_micropython, install_micropython

__all__ = ["Installed", "export_c", "export_micropython", "install_micropython"]
