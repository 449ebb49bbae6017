"""Drawing plain series, markers and grids. This package knows no format, and no other calls matplotlib.

figures  a figure for a file or a window
panels   curves or a grid on one pair of axes, and a column of such panels
section  a record section
strokes  long lines, drawn in pieces
"""
