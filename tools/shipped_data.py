"""The public EEG that the shipped model is trained and scored on."""

from pathlib import Path

from ictus.training.data.clips import Clip, find_clips

# A third of the people. No result of theirs may inform a choice of features, network or recipe.
SET_APART = """
    PN07 PN10 PN17 SC400 chb01 chb03 chb06 chb11 chb18 chb23 gb8 gb12 gb17 gb26 gb28 gb34 gb41
    gb43 gb48 gb55 gb63 gb66 gb80 gb82 gb84 gb88 muse02 muse03 muse04 muse07 muse08 muse09 muse17
    muse18 muse27 muse29 muse31 muse32 muse33 ucd002 ucd005 ucd008 ucd015 ucd025 ucd026 ucd028
""".split()  # noqa: SIM905


def shipped_clips(data: str | Path) -> list[Clip]:
    """Every recording of `open` and `more`, with each seizure of the temporal chains only once.

    `chbmit-ends` has the long seizures of `chbmit-temporal` again, whole and with their aftermath,
    so it takes their place.
    """
    more = find_clips(Path(data, "more"))
    replaced = {("chbmit-temporal", c.path.name) for c in more if c.dataset == "chbmit-ends"}
    older = find_clips(Path(data, "open"))
    return [clip for clip in older if (clip.dataset, clip.path.name) not in replaced] + more
