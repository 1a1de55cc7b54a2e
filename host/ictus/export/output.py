"""What both exports share: the model that they take, and how their files are written."""

from collections.abc import Mapping
from pathlib import Path

from ictus.errors import IctusError, ModelError
from ictus.model import AnyModel, PaperModel, load_model
from ictus.support.files import write_whole

NOTICE = "Written by `ictus export`, which will replace it."


def model_file(model: AnyModel | None) -> bytes:
    """The file of a detector's model, or of the shipped one."""
    if isinstance(model, PaperModel):
        raise ModelError(
            "a paper's system runs only in Ictus's own firmware, and cannot be exported; "
            "give a model that was trained without --method"
        )
    return (model or load_model()).to_bytes()


def write_export(folder: str | Path, files: Mapping[str, bytes]) -> list[Path]:
    """Write the files into a folder, or none if one would replace a file of the user's own."""
    paths = {Path(folder, name): content for name, content in files.items()}
    for path in paths:
        if path.exists() and not _is_from_an_export(path):
            raise IctusError(f"{path} is not from an export; move it, or give -o another folder")
    for path, content in paths.items():
        write_whole(path, content)
    return list(paths)


def _is_from_an_export(path: Path) -> bool:
    """Any project may have a CMakeLists.txt or a package.json, so those must carry the notice."""
    return path.is_file() and (
        path.name.startswith("ictus") or NOTICE.encode() in path.read_bytes()
    )
