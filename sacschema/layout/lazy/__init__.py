"""`Layout.open`: the parts of a file of any size, read when they are asked for and edited in place.

storage  the open file: locating its parts, and reading and writing one of them
columns  one value of every item of a group
views    the objects that users hold, which ask the storage for each value
"""

from sacschema.layout.lazy.columns import single_values
from sacschema.layout.lazy.views import LazyFile, LazyItems, LazyParts, LazyTable

__all__ = ["LazyFile", "LazyItems", "LazyParts", "LazyTable", "single_values"]
