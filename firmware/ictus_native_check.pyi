"""Every kernel by itself, for the self-test. A running wearable does not load this module."""

_Bytes = bytes | bytearray | memoryview

def call(words: _Bytes, data: _Bytes, table: _Bytes, out: bytearray) -> int:
    """Run one kernel, as kernels/device/call.h describes.

    Returns the result's size, or an error below 0.
    """
