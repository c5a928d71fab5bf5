"""The long run: `python -m tests.soundness FIRST END [WORD ...]` tries that range of seeds.

With words, only the provers whose names hold one of them are run.
"""

import sys
import time
import traceback
import warnings
from collections import Counter

from tests.soundness.provers import Case, provers


def main(first, end, *words):
    warnings.simplefilter("error", RuntimeWarning)
    runs, faults, seconds, feasible = Counter(), Counter(), Counter(), 0
    for seed in range(int(first), int(end)):
        case = Case(seed)
        feasible += case.best is not None
        for name, prove in provers(case).items():
            if words and not any(word in name for word in words):
                continue
            began = time.monotonic()
            try:
                prove()
            except Exception as error:
                faults[name] += 1
                place = traceback.extract_tb(error.__traceback__)[-1]
                print(f"seed {seed}, {name}: {error!r} at {place.line}", flush=True)
            runs[name] += 1
            seconds[name] += time.monotonic() - began
    print(f"{int(end) - int(first):,} instances, of which {feasible:,} have a plan")
    for name, count in runs.items():
        print(f"{name:45} {count:7,} runs {faults[name]:5,} faults {seconds[name]:8.1f} s")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
