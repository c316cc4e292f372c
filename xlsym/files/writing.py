"""Writing a file whole or not at all."""

import errno
import io
import os
import re
import secrets
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

_Path = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"(?:/dev|(?P<process>/proc/[0-9]+)(?:/task/[0-9]+)?)/fd/(?P<number>[0-9]{1,9})")
_MOST_LINKS = 40  # as in Linux; it ends a circle of links
# These say that a file cannot be swapped for another, though it may still be written.
_NOT_REPLACEABLE = {
    errno.EACCES,
    errno.EPERM,
    errno.EROFS,
    errno.EBUSY,
    errno.EXDEV,
    errno.EINVAL,
    errno.ENOTSUP,
}


def check_writable(path: _Path) -> None:
    """Refuse a path before long work is spent on what would go there."""
    try:
        cause = _obstacle(path)
    except OSError as error:
        raise _failure(path, error.strerror) from error
    if cause:
        raise _failure(path, cause)


def write_file(path: _Path, content: str | bytes) -> None:
    """Give a file this content, so that a failure leaves what was there.

    The file keeps its links, owner and permissions. A pipe, a device or an open descriptor such as
    /dev/stdout is written to where it stands.
    """
    data = content.encode() if isinstance(content, str) else content
    check_writable(path)
    try:
        if (number := _own_descriptor(path)) is not None:
            _write_descriptor(number, data)
        elif _descriptor_named(path) or (os.path.exists(path) and not os.path.isfile(path)):
            with open(path, "ab" if os.path.isfile(path) else "wb", buffering=0) as stream:
                write_all(stream, data)
        elif not _replace(target := Path(_chain_of_links(path)[-1]), data):
            _overwrite(target, data)
    except OSError as error:
        raise _failure(path, error.strerror) from error


def write_all(stream: IO[bytes] | io.RawIOBase, data: bytes) -> None:
    """Write all the data. An unbuffered stream may take a part, and fail only at the next write."""
    rest = memoryview(data)
    while rest:
        written = stream.write(rest)
        if written is None:
            raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))
        rest = rest[written:]


def _failure(path: _Path, cause: str | None) -> ValueError:
    return ValueError(f"cannot write {os.fspath(path)}: {cause}")


def _obstacle(path: _Path) -> str | None:
    if (number := _own_descriptor(path)) is not None:
        return None if _is_open_for_writing(number) else "it is not open for writing"
    if os.path.isdir(path):
        return "it is a folder"
    if os.path.basename(path) in ("", os.curdir, os.pardir):
        return "it names a folder, not a file"
    try:
        os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        path = os.path.dirname(_chain_of_links(path)[-1]) or os.curdir
        if not os.path.isdir(path):
            return "its folder does not exist"
    return None if os.access(path, os.W_OK) else "permission denied"


def _chain_of_links(path: _Path) -> list[str]:
    """The path, and each that it leads to. The last is the file itself."""
    chain = [os.fspath(path)]
    while os.path.islink(chain[-1]) and len(chain) <= _MOST_LINKS:
        chain.append(os.path.join(os.path.dirname(chain[-1]), os.readlink(chain[-1])))
    return chain


def _descriptor_named(path: _Path) -> re.Match[str] | None:
    """The match for /dev/fd/3 or its like, at any step of the links: a descriptor is itself a link."""
    for folder, name in map(os.path.split, _chain_of_links(path)):
        if match := _DESCRIPTOR.fullmatch(os.path.join(os.path.realpath(folder), name)):
            return match
    return None


def _own_descriptor(path: _Path) -> int | None:
    match = _descriptor_named(path)
    if match and match["process"] in (None, os.path.realpath("/proc/self")):
        return int(match["number"])
    return None


def _is_open_for_writing(descriptor: int) -> bool:
    import fcntl  # absent on Windows, where no path names a descriptor

    with suppress(OSError):
        return bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & (os.O_WRONLY | os.O_RDWR))
    return False


def _write_descriptor(descriptor: int, data: bytes) -> None:
    """Write at the position of a descriptor, which opening its path again would lose."""
    printed = {1: sys.stdout, 2: sys.stderr}.get(descriptor)
    if printed and not printed.closed:
        printed.flush()
    with open(descriptor, "wb", buffering=0, closefd=False) as stream:
        write_all(stream, data)


def _replace(target: Path, data: bytes) -> bool:
    """Swap in a finished draft. False if that is forbidden, or would change more than the content."""
    old = target.stat() if target.exists() else None
    if old and old.st_nlink > 1:
        return False
    draft = target.with_name(f".xlsym-{secrets.token_hex(6)}.tmp")
    mode = 0o600 if old else 0o666  # the draft of a private file must never be readable by others
    try:
        with open(draft, "xb", buffering=0, opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if old and not _take_permissions(draft, target, old):
                return False
            write_all(stream, data)
            _sync(stream)
        draft.replace(target)
    except OSError as error:
        if old and error.errno in _NOT_REPLACEABLE:
            return False
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
    return True


def _take_permissions(draft: Path, target: Path, old: os.stat_result) -> bool:
    """Whether the draft now matches, in access lists and other attributes too."""
    new = draft.stat()
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        os.chown(draft, old.st_uid, old.st_gid)
    draft.chmod(stat.S_IMODE(old.st_mode))
    return _attributes(draft) == _attributes(target)


def _attributes(path: Path) -> dict[str, bytes]:
    try:
        names = os.listxattr(path)
    except (AttributeError, OSError):  # the system or the disk has none
        return {}
    return {name: os.getxattr(path, name) for name in names}


def _sync(stream: io.FileIO) -> None:
    """Flush to the disk, which may report only now that it is full."""
    try:
        os.fsync(stream.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def _overwrite(target: Path, data: bytes) -> None:
    """Write in place. The file grows first, so that a full disk is met before an old byte is touched."""
    with open(target, "r+b", buffering=0) as stream:
        old = stream.readall()
        try:
            write_all(stream, data[len(old) :])
            _sync(stream)
            stream.seek(0)
            write_all(stream, data[: len(old)])
            _sync(stream)
            stream.truncate(len(data))
        except BaseException:
            _restore(stream, old)
            raise


def _restore(stream: io.FileIO, old: bytes) -> None:
    try:
        stream.truncate(len(old))
        stream.seek(0)
        now = stream.readall()
        # Writing past the last changed byte could meet the same failure again.
        changed = next((i for i in range(len(old), 0, -1) if now[i - 1 : i] != old[i - 1 : i]), 0)
        stream.seek(0)
        write_all(stream, old[:changed])
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror}, and its old content could not be restored") from error
