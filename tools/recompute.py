"""Run the pipeline from nothing, and fail unless what it gives agrees with the stored results."""

import sys
import time

from agreement import compare, summary
from scratch import ROOT, run_in, scratch_copy


def main() -> None:
    with scratch_copy("data", "figures", "dvc.lock", ".built", "paper/report.html") as copy:
        started = time.perf_counter()
        run_in(copy, "git", "init", "--quiet", check=True)
        run_in(copy, "dvc", "repro", check=True)
        print(f"The pipeline took {time.perf_counter() - started:.0f} s.")
        found = compare(ROOT, copy)
    print(summary(found))
    if found.different:
        sys.exit("If that is intended, commit the results of `make repro`.")


if __name__ == "__main__":
    main()
