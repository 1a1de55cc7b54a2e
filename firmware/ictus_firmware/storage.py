"""Files in flash that a power cut cannot leave half written."""

import os


def read(path: str) -> bytearray:
    """A file's bytes, or none if it is absent or unreadable."""
    try:
        data = bytearray(os.stat(path)[6])
        with open(path, "rb") as file:
            file.readinto(data)
        return data
    except OSError:
        return bytearray()


def replace(path: str, data: bytes) -> None:
    # A file that is open at a power cut comes back empty; a rename happens whole or not at all.
    with open(path + ".new", "wb") as file:
        file.write(data)
    os.rename(path + ".new", path)


def make_folder(path: str) -> None:
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)
