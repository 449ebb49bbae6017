"""Tells what kind of thing a file is, for the readers and for the guard.

kinds            the list of known kinds, gathered from schema/detection/file_kinds.yaml and the formats' tables
printed_numbers  parses a line of numbers as C and Fortran print them
sac_text         finds the header in SAC's text form; the text reader uses it too
signatures       `kind_of`, the one function that tells a file's kind from its first bytes
stored_files     what a file on disk holds, also inside packing and archives, and what a name promises
"""
