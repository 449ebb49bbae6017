"""Header tables: from many files to a table, and from an edited table back to the files.

scanning      reads the headers of many files at once
columns       decodes one column for all of them
header_table  `HeaderTable`, the result
other_formats the same for files that a user's table describes
conditions    parses conditions such as dist<300, and tests the rows
distances     computes the distances that a header leaves to its reader
selecting     chooses and orders files by their headers
writing       writes tables as CSV, Parquet and other formats
edit_reader   reads a table of edits, as a spreadsheet saved it
edit_rows     turns a row into assignments, with `spreadsheet_changes` to tell edits from retyped cells
"""
