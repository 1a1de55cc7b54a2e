"""Small files that would take minutes or gigabytes. Each is refused before that is spent."""

import gzip

import pytest

from ictus.device.settings import load_settings
from ictus.errors import IctusError
from ictus.recordings import open_recording

ROWS = "".join(f"{n / 250},{n * 37 % 101 - 50}.5\n" for n in range(3000))


def write_gzip(path, head, filler, gigabytes=3):
    """A gzip may be several members in a row, so one packed megabyte can be repeated."""
    megabyte = gzip.compress(filler * (2**20 // len(filler)))
    path.write_bytes(gzip.compress(head) + megabyte * 1024 * gigabytes)
    return path


@pytest.mark.parametrize(
    ("rows", "filler"), [("", b"\n"), (ROWS, b"\r\n"), (ROWS, b" " * 999 + b"\n")], ids=range(3)
)
def test_a_gzip_of_blank_lines(tmp_path, rows, filler):
    with pytest.raises(IctusError, match=r"blank lines|no rows of numbers"):
        open_recording(write_gzip(tmp_path / "x.csv.gz", f"time,Cz\n{rows}".encode(), filler))


@pytest.mark.parametrize("count", [None, -1])
def test_an_edf_that_unpacks_to_far_more_than_its_header_says(write_edf, digital, count):
    edf = write_edf([("Cz", digital(0))], count=count)
    with pytest.raises(IctusError, match="far more than its header says"):
        open_recording(write_gzip(edf.with_suffix(".edf.gz"), edf.read_bytes(), b"\0"))


def test_a_jump_of_months(tmp_path, write_edf, digital):
    later = "".join(f"{92 * 86_400 + n / 250},{n * 37 % 101}.5\n" for n in range(3000))
    (tmp_path / "x.csv").write_text("time,Cz\n" + ROWS + later)
    edf = write_edf([("Cz", digital(0))], stamps=[0, 1, 92 * 86_400, 92 * 86_400 + 1])
    for path in tmp_path / "x.csv", edf:
        with pytest.raises(IctusError, match="jump by 92 days"):
            open_recording(path)


def test_a_brainvision_header_of_gigabytes(tmp_path):
    with (tmp_path / "x.vhdr").open("wb") as file:
        file.write(b"Brain Vision Data Exchange Header File Version 1.0\n")
        file.truncate(3 << 30)
    with pytest.raises(IctusError, match="has 3072 MB"):
        open_recording(tmp_path / "x.vhdr")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("version = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("version" + ".a" * 1500 + " = 1", "nested too deeply"),
        ("version = " + "9" * 5000, "too many digits"),
        ("version = 0x" + "f" * 5000, "too many digits"),
    ],
    ids=range(4),
)
def test_settings_that_are_too_deep_or_too_long(tmp_path, line, cause):
    (tmp_path / "x.toml").write_text(line)
    with pytest.raises(IctusError, match=cause):
        load_settings(tmp_path / "x.toml")
