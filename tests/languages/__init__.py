"""For each language, a driver that puts an export to work. `codegen/test_every_table.py` says what it does."""
