"""Binary and text SAC, to and from `Contents`.

forms         detects the form when reading, and settles it when writing; the way in for other packages
binary        the binary form, through the compiled Struct
text_reader   the text form, with `text_numbers` and `text_strings` for its two kinds of line
text_writer   prints the text form
text_editing  changes single values in a text file
"""
