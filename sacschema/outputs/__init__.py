"""Bytes out. Every file that sacschema writes whole passes through `guard.open_output`.

guard      decides whether a target may be written, and opens it
identify   tells which seismic data a file holds, and which its name promises
replacing  writes under a temporary name, keeps the old file's rights, syncs and renames
folder     many outputs in one folder, under names that are never taken twice
"""
