"""Adding new files to a folder under names that are never taken twice."""

import os
from collections.abc import Callable, Iterator
from typing import Any

from sacschema.errors import FieldError, file_error
from sacschema.support.atomic import make_folder, remove_quietly, temporary_path
from sacschema.support.streams import checked_path

Writer = Callable[[Any], None]
"""Writes one file's content to a binary stream."""


class UniqueNames:
    """Offers NAME.ext, NAME-1.ext, NAME-2.ext and so on, each once."""

    def __init__(self) -> None:
        self._next: dict[str, int] = {}
        self._offered: set[str] = set()

    def candidates(self, name: str) -> Iterator[str]:
        stem, extension = os.path.splitext(name)
        while True:
            number = self._next.get(name, 0)
            self._next[name] = number + 1
            candidate = f"{stem}-{number}{extension}" if number else name
            if candidate not in self._offered:
                self._offered.add(candidate)
                yield candidate


class OutputFolder:
    """With `overwrite`, a file from before this run is replaced; one from this run never is."""

    def __init__(self, folder: str = "", overwrite: bool = False) -> None:
        self.folder, self.overwrite = folder, overwrite
        self._names = UniqueNames()
        self._made = {""}

    def add(self, name: str, write: Writer) -> str:
        """Write a whole file, then give it its name. Returns the path."""
        path = self._path(name)
        temporary = temporary_path(os.path.dirname(path))
        try:
            with open(temporary, "xb") as stream:
                write(stream)
            return self.adopt(temporary, name)
        except OSError as error:
            raise file_error(error, path, "write") from None
        finally:
            remove_quietly(temporary)

    def adopt(self, finished: str, name: str) -> str:
        """Give a finished file on the same file system its name. `finished` may remain as a link."""
        for path in self._names.candidates(self._path(name)):
            try:
                if self.overwrite:
                    os.replace(finished, path)
                else:
                    _claim(finished, path)
                break
            except FileExistsError:
                continue
            except OSError as error:
                raise file_error(error, path, "write") from None
        return path

    def _path(self, name: str) -> str:
        if os.path.isabs(name) or os.pardir in name.replace("\\", "/").split("/"):
            raise FieldError(f"{name!r}: the name leads out of the output folder")
        path = checked_path(os.path.join(self.folder, name))
        if (folder := os.path.dirname(path)) not in self._made:
            make_folder(folder)
            self._made.add(folder)
        return path


def _claim(finished: str, path: str) -> None:
    """Take a name only if it is free, also against other processes."""
    try:
        os.link(finished, path)
    except FileExistsError:
        raise
    except OSError:  # The file system has no hard links.
        with open(path, "xb"):
            pass
        try:
            os.replace(finished, path)
        except OSError:
            remove_quietly(path)
            raise
