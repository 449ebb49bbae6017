"""Set up a venv and run the tests, on all cores. Arguments go to pytest."""

import sys

from environment import ROOT, run_in_venv

if __name__ == "__main__":
    sys.exit(run_in_venv("dev", ["-m", "pytest", "-n", "auto", "--maxprocesses", "8", *sys.argv[1:]], ROOT))
