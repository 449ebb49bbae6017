"""Writes files safely. Every file that sacschema writes whole passes through `guard.open_output`.

guard      refuses to replace an input, or data of another kind, and opens the output
folder     adds many outputs to one folder, under names that are never taken twice
templates  checks and fills the templates with which users name their outputs
"""
