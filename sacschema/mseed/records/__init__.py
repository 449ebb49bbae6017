"""Finding miniSEED records and reading their headers. No sample is decoded here.

source    an input that can be read twice
headers   the headers of many records at once, as one array
indexing  walks through a file, past filler and junk
"""
