"""SAC: one file, from its bytes to a `Trace`, and the tools that work on it.

sac_format                 the SAC table, with the facts that follow from it
contents, axis             what a file holds, with no rules attached; its x axis
codec                      binary and text files, to and from contents
rules                      what follows from an assignment
field_text                 header values as people read and type them
checking, comparing,       the tools for one file
editing, repairing,
converting, cutting
obspy_bridge, panels,      contents for ObsPy, for a picture and for a notebook
notebook
words                      the header as arrays of raw words
attributes, header, trace  the public faces of contents: `Header` and `Trace`
"""
