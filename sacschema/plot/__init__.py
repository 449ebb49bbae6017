"""Draws curves, markers and grids. This package knows no file format, and is the only one that calls matplotlib.

figures  makes a figure, and saves or shows it
panels   draws curves or a grid on one pair of axes, and stacks such panels
section  draws a record section
image    draws the traces of a crowded section as rows of colour
band     band-passes samples for display
strokes  speeds up the drawing of long lines
"""
