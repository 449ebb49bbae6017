"""Finding miniSEED records and reading their headers. No sample is decoded here.

facts        the table and its constants
source       an input that can be read twice
detecting    whether one record starts at a place
channels     codes and source identifiers
extras       the extra headers of version 3
headers      the headers of many records at once, as one array
volumes      the control records of full SEED
indexing     walks through a file, past filler and junk
small_files  indexes many files at once
"""
