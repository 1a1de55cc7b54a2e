"""Writes the papers' claims into the manual's page of their results."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ictus.methods.common.plotting import save_figure
from ictus.support.files import write_whole
from tools.reproduce.claims import SEEDS, Chapter, Verdict

_HEADING = "## The papers' claims\n"
_INTRODUCTION = f"""\
{_HEADING}
`make reproduce` writes the rest of this page, from `tools/reproduce/`.
[The reference](../reference/methods.md) describes the methods.

Each claim has a rule of ours, and *holds* only if its figures pass that rule both in float and in
fixed point. *Fixed point* means the C kernels, on 16-bit samples, with the models that were fitted
in float. Except for the forecast, our recordings are not the papers' own, so a claim that *fails*
does not carry over to these data; the paper's figure may still be right for its own. A verdict
without a p-value compares two figures once: read the margin and the baseline with it.

A network's figures move with its seed, so each is the median of {len(SEEDS)} seeds, with their
range in brackets. A claim is *undetermined* if its result turns on the seed, or on a value that the
paper does not give.
"""

_DATA = """\
### Data

None of it is in this repository. The seizure marks are those of each database's own experts.

| Path in `DATA_FOLDER` | Content | Source |
|---|---|---|
| `open/chbmit` | Clips of two channels, from at most 70 s before a seizure to its end, low-passed \
at 30 Hz; EDF with events files | CHB-MIT Scalp EEG Database (Shoeb 2009, Guttag 2010), PhysioNet, \
ODC-By 1.0 |
| `open/siena-spliced` | Clips of 17 channels: earlier background, cross-faded into a seizure; EDF \
with events files | Siena Scalp EEG Database (Detti 2020), PhysioNet, CC BY 4.0 |
| `research/tonic-clonic-c4.txt` | One seizure at C4, 102.4 Hz | R. Quian Quiroga |
| `research/delhi.tar.gz` | Segments of 5.12 s in three states, 200 Hz | Swami et al. 2016, \
Neurology and Sleep Centre, New Delhi |

The clips hold no sleep and little ordinary waking, so their specificity flatters any method.
"""


def write_page(chapters: Sequence[Chapter], docs: Path) -> Path:
    """Write the figures and then the page, and give the page's path."""
    tally = (
        [
            f"[`{chapter.method}`](#{chapter.method})",
            *(str(sum(c.verdict is verdict for c in chapter.claims)) for verdict in Verdict),
        ]
        for chapter in chapters
    )
    headings = ["Method", "Hold", "Fail", "Undetermined", "Not tested"]
    parts = [_INTRODUCTION, _table(headings, tally)]
    for chapter in chapters:
        picture = f"images/claims-{chapter.method}.png"
        save_figure(chapter.figure, docs / picture)
        rows = (
            [
                f"{c.text}<br>*{c.rule}.*",
                c.paper,
                c.floating,
                c.fixed,
                c.baseline,
                f"**{c.verdict}**",
            ]
            for c in chapter.claims
        )
        parts += [
            f"### {chapter.method}\n\n{chapter.source}. {chapter.setting}\n",
            _table(["Claim", "Paper", "Float", "Fixed point", "Baseline", "Verdict"], rows),
            f"![{chapter.caption}](../{picture})\n",
        ]
    page = docs / "results/papers.md"
    page.parent.mkdir(parents=True, exist_ok=True)
    kept = page.read_text(encoding="utf-8").partition(_HEADING)[0] if page.exists() else ""
    write_whole(page, kept + "\n".join([*parts, _DATA]))
    return page


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
