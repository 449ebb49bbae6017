"""`python -m sacschema.demo [FILE]`: list a file, change a copy of it, write that and read it back."""

from sacschema.cli.demo_program import EXAMPLE, main

__all__ = ["EXAMPLE", "main"]

if __name__ == "__main__":
    raise SystemExit(main())
