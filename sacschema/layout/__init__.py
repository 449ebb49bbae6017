"""YAML word-offset tables, validated and compiled. This package knows no seismology.

model        the frozen model of a table file
values       one field's value, to and from what is stored
loading      from YAML to the model
shapes       which parts a file has, and how large
table_codec  the fields in the bytes of one table
ibm          IBM's floats
structs      the construct classes that tables compile to
compiler     `Layout`, which puts them together
"""

from sacschema.layout.compiler import Layout, builtin_layout, load_layout

__all__ = ["Layout", "builtin_layout", "load_layout"]
