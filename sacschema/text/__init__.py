"""Reading the text that people type, and writing the text that they read. Nothing here opens a file or knows a format.

decoding     turns bytes into lines, however an editor or a spreadsheet saved them
cells        splits a line into cells, and reads a cell as a number
timestamps   reads times as people spell them
escaping     makes text from files harmless for a terminal or a spreadsheet
row_writers  writes rows as CSV, JSON or aligned columns
markup       writes rows as HTML
"""
