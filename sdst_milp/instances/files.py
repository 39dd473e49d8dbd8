"""Reading text as people save it, and writing files atomically."""

import os
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from .errors import InputError, quoted
from .limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]
# How files begin.
ZIP, PARQUET, OLD_EXCEL = b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_END_OF_FILE = "\x1a"  # as old Windows programs mark it
_PIECE_BYTES = 2**20


class NotUnicodeError(InputError):
    """Text in a code page that nobody has named."""


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            # In pieces, since `read` reserves as much memory as it is asked for.
            pieces = iter(partial(file.read, _PIECE_BYTES), b"")
            content = b"".join(islice(pieces, MAX_FILE_BYTES // _PIECE_BYTES + 1))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return content


def decode(content: bytes, code_page: str | None = None) -> str:
    """Text with plain line ends, from Unicode or else from the given code page.

    A code page is never guessed, since the wrong one gives other letters without any error.
    """
    import chardet

    # Without a line end, chardet takes a last accent for UTF-8 that was cut short.
    whole = content if b"\0" in content else content + b"\n"
    found = chardet.detect(
        whole, include_encodings=_UNICODE, no_match_encoding=None, max_bytes=MAX_FILE_BYTES
    )
    try:
        text = content.decode(found["encoding"] or code_page or "utf-8")
    except LookupError:
        raise InputError(f"{quoted(code_page)} is no known encoding, such as cp1252") from None
    except UnicodeError:
        if code_page or b"\0" in content:
            raise InputError(f"is not text in {code_page or 'UTF-8 or UTF-16'}") from None
        raise NotUnicodeError("is not text in UTF-8 or UTF-16; save it as UTF-8") from None
    if "\0" in text:
        raise InputError("is not text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip(_END_OF_FILE)


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path))


def check_output(path: PathLike, suffixes: Collection[str] = ()) -> None:
    """Refuse a file that could not be written, before any work is spent on its content."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: the name must end in one of {', '.join(suffixes)}")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"{target}: cannot be written: it is a folder or a device")
    folder = next(parent for parent in target.absolute().parents if os.path.exists(parent))
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{target}: cannot be written: {folder} is not a writable folder")


def protect_inputs(outputs: Iterable[PathLike | None], inputs: Iterable[object]) -> None:
    paths = [p for p in inputs if isinstance(p, str | os.PathLike) and os.path.exists(p)]
    for output in outputs:
        if output and os.path.exists(output) and any(os.path.samefile(output, p) for p in paths):
            raise InputError(f"{output}: is an input, and would be overwritten")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once it is completely written."""
    target = Path(path)
    # Parquet readers skip names that start with an underscore.
    temporary = target.parent / f"_{uuid.uuid4().hex}.tmp{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with open(temporary, "rb+") as file:
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
