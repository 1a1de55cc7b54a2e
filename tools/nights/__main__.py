"""python -m tools.nights COUNT: simulate that many nights. With --replay SEED, tell one's story."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

from tools.nights.incidents import run_night
from tools.nights.referee import BrokenPromiseError


def failure_of(seed: int) -> str | None:
    try:
        run_night(seed)
    except BrokenPromiseError as error:
        return f"seed {seed}: {error}"
    except Exception as error:
        return f"seed {seed}: the monitor crashed: {error!r}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--replay", type=int, metavar="SEED")
    given = parser.parse_args()
    if given.replay is not None:
        run_night(given.replay, trace=True)
        return 0
    failed, seeds = 0, range(given.first, given.first + given.count)
    with ProcessPoolExecutor() as pool:
        for failure in filter(None, pool.map(failure_of, seeds, chunksize=20)):
            failed += 1
            print(failure, flush=True)
    print(f"{given.count - failed:,} of {given.count:,} nights passed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
