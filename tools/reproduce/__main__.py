"""python -m tools.reproduce DATA_FOLDER"""

import argparse
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from ictus.errors import IctusError
from tools.reproduce import channels, entropy, forecast, graph, sections
from tools.reproduce.data import check_folder
from tools.reproduce.page import write_page


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m tools.reproduce", description="Check the five papers' claims on real EEG."
    )
    parser.add_argument("data", type=Path, help="the folder that holds open/ and research/")
    parser.add_argument(
        "--docs", type=Path, default=Path(__file__).parents[2] / "docs", help="where to write"
    )
    arguments = parser.parse_args()
    try:
        check_folder(arguments.data)
        chapters = []
        for paper in (forecast, sections, entropy, graph, channels):
            start = time.monotonic()
            with threadpool_limits(1):
                chapters.append(paper.reproduce(arguments.data))
            print(f"{chapters[-1].method}: {time.monotonic() - start:.0f} s", file=sys.stderr)
        print(write_page(chapters, arguments.docs))
    except IctusError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
