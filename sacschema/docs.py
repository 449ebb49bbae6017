"""`python -m sacschema.docs`: render the format reference from the format files."""

from sacschema.cli.docs_program import main, pages

__all__ = ["main", "pages"]

if __name__ == "__main__":
    raise SystemExit(main())
