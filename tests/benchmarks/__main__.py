"""Each figure beside its baseline: python -m tests.benchmarks [accuracy] [speed] [files] [report]"""

import os
import platform
import sys
import warnings

from compmap_lib import MapWarning
from tests.benchmarks import accuracy, files, report, speed

GROUPS = {"accuracy": accuracy.figures, "speed": speed.figures, "files": files.figures, "report": report.figures}

if __name__ == "__main__":
    warnings.simplefilter("ignore", MapWarning)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for group in sys.argv[1:] or GROUPS:
        print(f"\n{group:<66}{'ours':>9}{'baseline':>10}{'ratio':>8}  target")
        for figure in GROUPS[group]():
            print(figure, flush=True)
