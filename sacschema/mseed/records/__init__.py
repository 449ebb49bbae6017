"""What the steps know of the miniSEED format, and how they read an input. No sample is decoded here.

table       the table of the headers, and its constants
channels    codes and source identifiers
boundaries  whether a record starts at a place, and how long it is
source      an input that can be read twice
headers     the headers of many records at once, as one array
"""
