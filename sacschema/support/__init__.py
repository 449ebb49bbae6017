"""Helpers that every package uses and that know nothing of files or formats.

late_imports  optional dependencies, and public names that are imported on first use
hints         the types of streams, arrays and field values, for annotations
"""
