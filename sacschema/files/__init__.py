"""Reads and replaces files of any format. Whether a file may be replaced is decided in `outputs`.

streams     reading paths, file objects and pipes in one way
packed      telling compressed files and archives by their bytes; gzip, bzip2 and xz
members     paths that lead into archives, and the archives that a process keeps
archives    listing one ZIP or tar archive, and opening its members
broken_zip  the whole members of a ZIP file that is cut off
spool       temporary disk space for unpacked archives
remote      reading URLs
ranges      the seekable stream over a member or a URL
text_input  reading a text file whole, within limits
lists       the paths in an @LIST
searching   from files, folders, globs and lists to files
paths       which file a path means, and which names are safe
replacing   writing under a temporary name, keeping the old file's rights, syncing and renaming
locking     letting one program at a time edit a file
interrupts  making signals wait until a change is whole and reported
"""
