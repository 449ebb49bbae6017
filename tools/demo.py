"""Set up a venv and run the demonstration, on the shipped example or on a file that you name."""

import sys

from environment import run_in_venv

if __name__ == "__main__":
    sys.exit(run_in_venv("", ["-m", "sacschema.demo", *sys.argv[1:]]))
