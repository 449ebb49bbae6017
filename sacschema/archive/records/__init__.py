"""What the jobs do with one file of another format than SAC. All of it goes by the format file, and streams.

choosing    the records that meet --where, in the order of --sort
listing     the parts of a file, as lines and as facts
checking, comparing, converting, editing, plotting
            one module for each job of that name
"""
