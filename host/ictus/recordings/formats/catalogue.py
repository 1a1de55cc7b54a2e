"""The formats of recordings, as file names show them."""

from pathlib import Path

EDF_SUFFIXES = (".edf", ".bdf", ".rec")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
MNE_FORMATS = {
    ".vhdr": "BrainVision",
    ".ahdr": "BrainVision",
    ".set": "EEGLAB",
    ".fif": "FIF",
    ".eeg": "Nihon Kohden",
    ".lay": "Persyst",
    ".gdf": "GDF",
    ".cnt": "Neuroscan or ANT",
    ".mff": "EGI",
    ".cdt": "Curry",
    ".dap": "Curry",
    ".data": "Nicolet",
    ".nedf": "Neuroelectrics",
    ".nxe": "eXimia",
    ".mefd": "MEF",
    ".ns3": "Blackrock",
}
FOLDER_SUFFIXES = (".mff", ".mefd")  # Such a recording is a folder.
UNREAD_FORMATS = {
    ".trc": "Micromed",
    ".e": "Nicolet",
    ".erd": "Natus",
    ".xdf": "XDF",
    ".nwb": "NWB",
    ".hea": "WFDB",
    ".easy": "Neuroelectrics",
    ".muse": "Muse",
    ".mat": "MATLAB",
    ".npz": "a NumPy archive",
    ".h5": "HDF5",
    ".hdf5": "HDF5",
    ".parquet": "Parquet",
    ".xlsx": "a spreadsheet",
    ".xls": "a spreadsheet",
    ".zip": "an archive",
    ".tar": "an archive",
}
TEXT_THAT_IS_NO_TABLE = (".hea",)  # The other unread formats are tried as tables if they are text.
# Files that are read through a header of the same name.
_HEADERS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".dat": (".vhdr", ".lay", ".dap", ".hea"),
    ".fdt": (".set",),
}


def suffix_of(path: Path) -> str:
    """A file's suffix in lower case, from before any .gz."""
    _, dot, suffix = path.name.casefold().removesuffix(".gz").lstrip(".").rpartition(".")
    return dot + suffix if dot else ""


def is_plain_folder(path: Path) -> bool:
    """Whether it is a folder that holds recordings, and is not one itself."""
    return path.is_dir() and suffix_of(path) not in FOLDER_SUFFIXES


def stem_of(path: Path) -> str:
    """The name without its suffix and any .gz."""
    name = path.name[:-3] if path.name.casefold().endswith(".gz") else path.name
    return name[: len(name) - len(suffix_of(path))]


def header_of(path: Path) -> Path | None:
    """The file to open for one that is only a part of a recording, as X.vhdr for X.eeg."""
    suffixes = _HEADERS.get(suffix_of(path), ())
    headers = (path.with_suffix(form) for suffix in suffixes for form in (suffix, suffix.upper()))
    return next((header for header in headers if header.is_file()), None)
