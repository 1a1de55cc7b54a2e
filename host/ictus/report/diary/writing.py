"""Writing a diary to a file, as a page or as CSV."""

from datetime import date
from pathlib import Path
from typing import Any

from ictus.errors import IctusError
from ictus.model import AnyModel, load_model
from ictus.monitoring.diary import Diary, diary_csv, read_diary, render_diary
from ictus.report.diary.gathering import gather
from ictus.support.files import write_whole

_CSV_START = diary_csv(Diary(""))[:20].encode()


def write_diary(
    folder: str | Path | None,
    path: str | Path,
    model: AnyModel | None = None,
    *,
    db: str | Path | None = None,
    since: date | None = None,
    until: date | None = None,
    wearer: str | None = None,
    **options: Any,
) -> Diary:
    """Write one person's diary: as CSV if `path` ends in .csv, and otherwise as a page.

    With no folder, it is that of `wearer` in the monitor's database. A folder of recordings gives
    the diary of whoever they are of, and adds the recordings that the database does not know.
    `since` and `until` are the dates on which the first and last nights begin. `options` are those
    of `open_recording`.
    """
    path = Path(path)
    as_csv = path.suffix.lower() == ".csv"
    if path.is_file() and not (
        _is_diary_csv(path) if as_csv else path.suffix.lower() in (".html", ".htm")
    ):
        raise IctusError(
            f"{path} is there already; pass -o with a new name, or one that ends in .html"
        )
    if folder is None:
        diary = read_diary(db, wearer, since=since, until=until)
    elif wearer is None:
        diary = gather(Path(folder), model or load_model(), db, (since, until), options)
    else:
        raise IctusError(
            "a folder's recordings say whose diary it is; leave out --wearer, or the folder"
        )
    write_whole(path, diary_csv(diary) if as_csv else render_diary(diary))
    return diary


def _is_diary_csv(path: Path) -> bool:
    """Any other CSV could be a recording."""
    with path.open("rb") as file:
        return file.read(len(_CSV_START)) == _CSV_START
