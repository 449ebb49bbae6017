"""SAC: one file, from its bytes to a `Trace`, and the tools that work on it.

structure                  what the table implies for sizes and for the footer
contents, axis             what a file holds, with no rules attached; its x axis
codec                      binary and text files, to and from contents
rules                      what follows from an assignment
field_text                 header values as people read and type them
checking, comparing,       the tools for one file
editing, repairing,
converting, cutting
screening                  which checks each of many small files needs
obspy_bridge, panels,      contents for ObsPy, for a picture and for a notebook
notebook
attributes, header, trace  the public faces of contents: `Header` and `Trace`
"""
