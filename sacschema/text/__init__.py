"""What people type and read. Nothing here opens a file or knows a format.

decoding     from bytes to lines, however an editor or a spreadsheet saved them
cells        from a line to cells, and from a cell to a number
timestamps   times as people spell them
escaping     text from files, made harmless for a terminal or a spreadsheet
row_writers  rows as CSV, JSON or aligned columns
"""
