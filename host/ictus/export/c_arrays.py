"""Bytes as the text of a C array."""

import textwrap

import numpy as np


def word_array(name: str, data: bytes) -> str:
    """Define the bytes as 32-bit words, which is the simplest way to align an array in C99."""
    words = ", ".join(f"{word:#010x}" for word in np.frombuffer(data, "<u4"))
    lines = textwrap.fill(words, 100, initial_indent="    ", subsequent_indent="    ")
    return f"static const uint32_t {name}[] = {{\n{lines}}};\n"
