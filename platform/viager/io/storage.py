"""Where files live: a local path, or a URL on any PyArrow file system."""

import os
import posixpath
import re
import secrets
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

from pyarrow import ArrowException, fs

from viager.errors import InputError

_URL = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://([^?]*)(?:\?(.*))?", re.DOTALL)
# Any other option of a URL may be a signature or a key.
_HARMLESS_OPTIONS = {"endpoint_override", "region", "scheme", "allow_bucket_creation"}


def is_url(place: object) -> bool:
    return isinstance(place, str) and _URL.fullmatch(place) is not None


def without_secrets(place: str) -> str:
    """A URL without the credentials that it may carry. Any other text is left as it is."""
    if not (parts := _URL.fullmatch(place)):
        return place
    scheme, path, query = parts.groups()
    # A password may hold a slash; a lone name before the @ is an Azure container or a user.
    path = re.sub(r"^[^/@:]*:.*@", "", path)
    options = [pair for pair in parse_qsl(query or "") if pair[0] in _HARMLESS_OPTIONS]
    return f"{scheme}://{path}" + (f"?{urlencode(options, safe=':/')}" if options else "")


@dataclass(frozen=True, eq=False, repr=False)
class Location:
    """A file or folder. `str` gives its name without credentials, fit for a log or a manifest."""

    filesystem: Any
    path: str
    label: str = ""

    def __str__(self) -> str:
        return self.label or self.path

    def __repr__(self) -> str:
        return f"Location({str(self)!r})"

    def __truediv__(self, name: str) -> "Location":
        """`name` inside this folder; it may climb out with `..`."""
        if self.local:
            return locate(self.local / name)
        base, mark, options = self.label.partition("?")
        scheme, separator, shown = base.partition("://")
        label = f"{scheme}://{_joined(shown, name)}{mark}{options}" if separator else ""
        return replace(self, path=_joined(self.path, name), label=label)

    @property
    def local(self) -> Path | None:
        """The path, if it is on this machine's own file system."""
        return Path(self.path) if isinstance(self.filesystem, fs.LocalFileSystem) else None

    @property
    def name(self) -> str:
        return self.local.name if self.local else posixpath.basename(self.path)

    @property
    def parent(self) -> "Location":
        return locate(self.local.parent) if self.local else self / ".."

    def exists(self) -> bool:
        return self._info().type != fs.FileType.NotFound

    def is_dir(self) -> bool:
        return self._info().type == fs.FileType.Directory

    def size(self) -> int:
        if (info := self._info()).type != fs.FileType.File:
            raise FileNotFoundError(f"{self} is not a file")
        return info.size

    def names(self) -> list[str]:
        """What this folder holds, in order; nothing if it does not exist."""
        found = self.filesystem.get_file_info(fs.FileSelector(self.path, allow_not_found=True))
        return sorted(info.base_name for info in found)

    def read_bytes(self) -> bytes:
        if self.local:
            return self.local.read_bytes()
        with self.filesystem.open_input_stream(self.path, compression=None) as stream:
            return stream.read()

    def write_bytes(self, content: bytes | memoryview) -> None:
        """Write a file that is visible only when whole, and make its folder if need be."""
        if self.filesystem.type_name in ("s3", "gcs"):  # an object appears when it is closed
            self._write(content)
            return
        self.parent.mkdir()
        draft = self.parent / f".{self.name}.{secrets.token_hex(4)}.tmp"
        try:
            draft._write(content)
            draft.move_to(self)
        except BaseException:
            with suppress(OSError):
                draft.remove()
            raise

    def mkdir(self) -> None:
        if self.local:
            self.local.mkdir(parents=True, exist_ok=True)
        elif self.filesystem.type_name not in ("s3", "gcs"):
            self.filesystem.create_dir(self.path)

    def move_to(self, target: "Location") -> None:
        """Move a file within its file system, over `target` if that exists."""
        self.filesystem.move(self.path, target.path)

    def remove(self) -> None:
        """Delete a file, or a folder with all that it holds, if it exists."""
        if self.local and self.local.is_dir() and not self.local.is_symlink():
            shutil.rmtree(self.local)
        elif self.local:
            self.local.unlink(missing_ok=True)
        elif self.is_dir():
            self.filesystem.delete_dir(self.path)
        elif self.exists():
            self.filesystem.delete_file(self.path)

    def _info(self) -> Any:
        return self.filesystem.get_file_info(self.path)

    def _write(self, content: bytes | memoryview) -> None:
        if self.local:
            with self.local.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        else:
            with self.filesystem.open_output_stream(self.path, compression=None) as stream:
                stream.write(content)


def locate(place: "str | os.PathLike[str] | Location", base: Location | None = None) -> Location:
    """The location of a path or URL. A relative path is taken from the folder `base`."""
    if isinstance(place, Location):
        return place
    text = os.fspath(place)
    if is_url(text):
        return _from_url(text)
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path's refuses a name such as ~book.csv
    if base is not None and not path.is_absolute():
        return base / text
    return Location(fs.LocalFileSystem(), str(path.absolute()))


def require_lasting(folder: Location) -> None:
    """Refuse a folder in a Ray job's copy of its working folder, which goes when the job ends."""
    if folder.local and {"runtime_resources", "working_dir_files"} <= set(folder.local.parts):
        cure = "Give a URL or an absolute path on the head, or use `viager submit`"
        raise InputError("Ray deletes this folder when the job ends", cure, file=str(folder))


def _from_url(url: str) -> Location:
    shown = without_secrets(url)
    cure = "Give a local path, or a URL such as s3://bucket/key or gs://bucket/key"
    if url.lower().startswith(("http://", "https://", "ftp://")):
        raise InputError("Files are not fetched from the web", cure, file=shown)
    try:
        filesystem, path = fs.FileSystem.from_uri(url.replace(" ", "%20"))
    except (ArrowException, OSError, ValueError, ImportError) as error:
        # PyArrow quotes the URL, credentials and all.
        cause = f": {error}" if shown == url else ""
        raise InputError(f"This URL cannot be opened{cause}", cure, file=shown) from None
    return Location(filesystem, path.rstrip("/") or "/", shown)


def _joined(folder: str, name: str) -> str:
    return posixpath.normpath(posixpath.join(folder, name.replace("\\", "/")))
