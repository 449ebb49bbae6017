"""The construct classes that tables compile to, and what they parse to.

faults   errors that are construct's and ours at once
parsed   `Words` and `Parts`: a parsed table, and a parsed file
fields   one field as a construct
arrays   numpy arrays to and from a stream
place    how one part finds the counts, the type and the byte order that it depends on
members  a table, a number or an array as a member of a Struct
files    a whole file, and a repeated group within one
"""
