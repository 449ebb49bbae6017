"""From a format file in YAML to the frozen model.

mappings     a YAML mapping that checks its keys and knows its line
yaml_reader  YAML text to such mappings, within limits
snapshot     the built-in tables, already parsed
tables       validates word tables and enums
files        validates rules, parts and the text form
schema       finds a table, applies `extends`, and calls the two above
"""
