"""Bytes in, and the operating system's ways with files. Writing is in `outputs`.

streams     paths, file objects and pipes, read in one way
packed      gzip, bzip2 and xz
members     ZIP and tar archives as folders
remote      URLs
ranges      the stream on which members and URLs stand
text_input  a text file, read whole within limits
lists       the paths in an @LIST
searching   from files, folders, globs and lists to files
paths       where a path leads, and which names are safe
locking     one editor at a time
interrupts  signals wait until a change is whole and reported
"""
