"""Learn the priors again, or do a part of `python -m benchmarks skill`, which takes up whatever has been done."""

import argparse
from fnmatch import fnmatch

from benchmarks.measure import SHARED
from benchmarks.skill.fits import RUNS
from benchmarks.skill.learning import learn, learn_folds


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.skill", description=__doc__)
    parser.add_argument("what", nargs="+", help="learn, or runs such as cmsy-catch or 'empirical-*'")
    wanted = parser.parse_args().what
    if not SHARED.is_dir():
        parser.error(f"the assessed stocks are not in {SHARED}; name their folder in BAYES_SURPLUS_SHARED")
    for pattern in wanted:
        runs = [each for each in RUNS if fnmatch(each.name, pattern)]
        if pattern == "learn":
            learn()
        elif not runs:
            parser.error(f"there is no run {pattern}; choose from {', '.join(each.name for each in RUNS)}")
        for each in runs:
            if each.learnt:
                learn_folds()
            each.complete()


if __name__ == "__main__":
    main()
