"""YAML word-offset tables, validated and compiled. This package knows no seismology.

field_types  every field type, with `ibm` for the arithmetic of IBM's floats
model        the frozen model of a table file
loading      from YAML to the model
values       one field's value, to and from what is stored
table_codec  the fields in the bytes of one table
names        which earlier numbers a part may name
expressions  counts and conditions as small trees
resolved     which parts a file has, and where
lazy         `Layout.open`, which reads and edits single parts of a large file
structs      the construct classes that a resolved layout compiles to
compiler     `Layout`, which puts them together
"""

from sacschema.layout.compiler import Layout, builtin_layout, load_layout

__all__ = ["Layout", "builtin_layout", "load_layout"]
