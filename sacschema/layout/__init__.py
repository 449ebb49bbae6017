"""YAML word-offset tables, validated and compiled. This package knows no seismology."""

from sacschema.layout.compiler import Layout, builtin_layout, load_layout

__all__ = ["Layout", "builtin_layout", "load_layout"]
