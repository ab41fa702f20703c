"""The folders and files that a user names."""

import os
import re
from pathlib import Path

from pfail.errors import InputError

# A `Path` has lost the second slash already. One letter before the colon is a Windows drive.
_URL = re.compile(r"((?:\w+::)*[A-Za-z][A-Za-z0-9+.-]+):(?:[/\\]+|$)")


def local_path(given: str | os.PathLike[str]) -> Path:
    """`given` as a path. A URL would pass for a folder below the working directory."""
    if url := _URL.match(text := os.fspath(given)):
        raise InputError(
            f"{url[1]}://{text[url.end() :]}: this is a URL, and pfail works only with folders and "
            "files. Give a path on a disk or a mounted file system, and copy the files to or from "
            "other storage yourself."
        )
    return Path(given)
