"""The construct classes that a resolved layout compiles to, and what they parse to.

files     a whole file as a Struct
members   a table, a number or an array as one of its members
strings   text, bytes and padding as members
regions   members that place another: in a region, before padding, or at an offset
groups    a list of members, and a group that repeats such a list
runs      finding and reading many items of one form at once
reading   the state of one parse
drafting  the state of one build, in which counts follow their arrays
parsed    `Words` and `Parts`: a parsed table, and a parsed file
arrays    numpy arrays to and from a stream
fields    one table as a Struct with a member for each field
errors    errors that are construct's and ours at once
"""
