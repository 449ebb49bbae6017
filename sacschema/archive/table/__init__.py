"""Header tables: from many files to a table, and from an edited table back to the files.

scanning      reads the headers of many files at once
columns       decodes one column for all of them
header_table  `HeaderTable`, the result
record_columns, record_table
              the same for other formats than SAC, with a row for each file or each record
plain_table   rows of Python values, for the writers
conditions    parses conditions such as dist<300, and tests the rows
distances     computes the distances that a header leaves to its reader
selecting     chooses and orders files by their headers
writing       writes tables as CSV, Parquet and other formats
edit_reader   reads a table of edits, as a spreadsheet saved it
edit_rows     turns a row into assignments, with `spreadsheet_changes` to tell edits from retyped cells
"""
