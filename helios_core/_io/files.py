"""Opening users' files and writing ours."""

import codecs
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .._contracts.errors import InputError, unreadable

MAX_TEXT_BYTES = 1 << 30
_PIECE = 1 << 16  # bytes
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextlib.contextmanager
def open_binary(path: Path) -> Iterator[IO[bytes]]:
    """Open a file for reading, through gzip, bzip2 or xz if its content says so. Raises InputError."""
    import bz2
    import gzip
    import lzma
    import zlib

    openers: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
    try:
        with open(path, "rb") as raw:
            start = raw.peek(6)
            opener = next((f for magic, f in openers.items() if start.startswith(magic)), None)
            with opener(raw) if opener else contextlib.nullcontext(raw) as stream:
                yield stream
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise unreadable(path, error) from None


def is_hdf5(path: Path) -> bool:
    """By the file's first bytes, without the time that importing h5py takes. Raises InputError."""
    try:
        with open(path, "rb") as stream:
            return stream.read(8) == b"\x89HDF\r\n\x1a\n"
    except OSError as error:
        raise unreadable(path, error) from None


def read_text(path: Path, head: int | None = None) -> str:
    """The text of a file in any common encoding, with "\\n" line ends; or of its first `head` bytes."""
    return "".join(text_pieces(path, head))


def text_pieces(path: Path, head: int | None = None) -> Iterator[str]:
    """The same text, a piece at a time, so that a reader can stop at its own limit."""
    with open_binary(path) as stream:
        if head is None and os.path.getsize(path) > MAX_TEXT_BYTES:
            raise InputError(f"{path} is past the limit of 1 GiB for a text file. Use a smaller one.")
        data = stream.read(head or _PIECE)
        decoder, size, held = codecs.getincrementaldecoder(_encoding(data))(), 0, ""
        while data:
            if (size := size + len(data)) > MAX_TEXT_BYTES:
                raise InputError(
                    f"{path} unpacks past the limit of 1 GiB for a text file. Use a smaller one."
                )
            following = b"" if head else stream.read(_PIECE)
            try:
                text = held + decoder.decode(data, final=not (head or following))
            except UnicodeDecodeError:  # digits are the same in every legacy code page
                decoder = codecs.getincrementaldecoder("cp1252")(errors="replace")
                text = held + decoder.decode(data)
            body = text.rstrip("\x1a\0")  # padding, if nothing else follows
            if "\0" in body:
                raise InputError(f"{path} is not a text file. Check that it is the file you meant.")
            held = text[len(body) :][-1:]
            if following and not held and body.endswith("\r"):
                body, held = body[:-1], "\r"
            yield body.replace("\r\n", "\n").replace("\r", "\n") if "\r" in body else body
            data = following


def _encoding(data: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    start = data[:200]
    if encoding == "utf-8" and start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return encoding


def check_writable(path: Path) -> None:
    """Refuse an output path before any work is spent on it."""
    folder = path.absolute().parent
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file to write.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Name a file to write.")
    if not folder.is_dir():
        raise InputError(f"Cannot write {path}: the folder {folder} does not exist. Create it first.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: no permission in {folder}. Choose another folder.")


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It replaces `path` when the block ends well, and is removed otherwise."""
    check_writable(path)
    target = path.resolve()
    draft = target.with_name(f".{target.stem[:100]}.{os.urandom(4).hex()}.part{target.suffix}")
    try:
        yield draft
        with open(draft, "rb+") as stream:
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. It is left as it was.") from None
    finally:
        draft.unlink(missing_ok=True)


def cache_folder(name: str) -> Path:
    """The folder for one kind of cached file, under $HELIOS_CACHE or the user's cache. It may not exist."""
    if root := os.environ.get("HELIOS_CACHE"):
        return Path(root) / name
    import platformdirs

    return platformdirs.user_cache_path("helios-rt") / name
