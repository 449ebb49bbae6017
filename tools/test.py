"""Set up a venv and run the tests. Arguments go to pytest."""

import sys

from environment import ROOT, run_in_venv

if __name__ == "__main__":
    sys.exit(run_in_venv("dev", ["-m", "pytest", *sys.argv[1:]], ROOT))
