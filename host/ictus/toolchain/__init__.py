"""Building the C for the host, for MicroPython and for the emulated board.

setup.py imports this package before the dependencies are installed, so it needs few of them.
"""
