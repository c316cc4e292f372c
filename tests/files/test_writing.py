"""Writing loses nothing: no old content, link, owner or permission."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from xlsym.files import writing
from xlsym.files.writing import check_writable, write_file

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's descriptors and permissions")

NOBODY = 65534


@pytest.fixture
def kept(tmp_path):
    path = tmp_path / "kept"
    path.write_text("precious\n")
    return path


def run_unprivileged(folder, code):
    """Root may write anywhere, so the child gives that up once it has imported what it needs."""
    script = (
        "import os, resource\nfrom xlsym.files.writing import write_file\n"
        f"os.chdir({str(folder)!r})\n"
        f"if os.getuid() == 0: os.setgid({NOBODY}); os.setuid({NOBODY})\n"
        f"try: {code}\nexcept ValueError as error: print(error)"
    )
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_descriptor_is_written_where_it_stands(kept, folder, linked):
    with open(kept, "r+b", buffering=0) as stream:
        stream.seek(0, os.SEEK_END)
        path = f"{folder}/{stream.fileno()}"
        if linked:
            kept.with_name("far").symlink_to(path)
            (path := kept.with_name("near")).symlink_to("far")
        write_file(path, "result\n")
        stream.write(b"after\n")
    assert kept.read_text() == "precious\nresult\nafter\n"


def test_a_descriptor_of_another_process_is_appended_to(kept):
    command = [sys.executable, "-c", "import sys; sys.stdin.read()"]
    with open(kept, "a") as log, subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log) as child:
        write_file(f"/proc/{child.pid}/fd/1", "result\n")
    assert kept.read_text() == "precious\nresult\n"


def test_a_descriptor_must_be_open_for_writing(kept):
    with open(kept) as stream:
        for number in stream.fileno(), 999_999:
            with pytest.raises(ValueError, match="not open for writing"):
                write_file(f"/dev/fd/{number}", "result")
    assert kept.read_text() == "precious\n"


def test_a_named_pipe_stays_one(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_file(pipe, "result")
        assert (reader.read(), pipe.is_fifo()) == ("result", True)


@pytest.mark.parametrize("link", [Path.hardlink_to, Path.symlink_to])
@pytest.mark.parametrize("content", ["", "short", "longer than what was there"])
def test_links_stay_links(kept, link, content):
    link(other := kept.with_name("other"), kept)
    write_file(other, content)
    assert (kept.read_text(), other.samefile(kept)) == (content, True)


def test_owner_and_mode_are_kept(kept):
    if os.getuid() == 0:
        os.chown(kept, NOBODY, NOBODY)
    kept.chmod(0o640)
    old = kept.stat()
    write_file(kept, "result")
    new = kept.stat()
    assert (new.st_uid, new.st_gid, stat.S_IMODE(new.st_mode)) == (old.st_uid, old.st_gid, 0o640)
    assert (kept.read_text(), os.listdir(kept.parent)) == ("result", ["kept"])


def test_attributes_are_kept(kept):
    try:
        os.setxattr(kept, "user.origin", b"rig 4")
    except OSError:
        pytest.skip("this disk has no extended attributes")
    write_file(kept, "result")
    assert (kept.read_text(), os.getxattr(kept, "user.origin")) == ("result", b"rig 4")


def test_a_new_file_has_the_usual_mode(kept):
    write_file(new := kept.with_name("new"), "result")
    assert new.stat().st_mode == kept.stat().st_mode


@pytest.mark.parametrize("folder_mode", [0o555, 0o777, 0o1777])
def test_a_writable_file_in_any_folder(kept, folder_mode):
    kept.chmod(0o666)
    kept.parent.chmod(folder_mode)
    assert run_unprivileged(kept.parent, "write_file('kept', 'result')") == ""
    assert (kept.read_text(), kept.stat().st_uid, os.listdir(kept.parent)) == (
        "result",
        os.getuid(),
        ["kept"],
    )


@pytest.mark.parametrize(("name", "folder_mode"), [("kept", 0o777), ("new", 0o555)])
def test_what_is_read_only_is_refused(kept, name, folder_mode):
    kept.chmod(0o444)
    kept.parent.chmod(folder_mode)
    assert "permission denied" in run_unprivileged(kept.parent, f"write_file({name!r}, 'result')")
    assert (kept.read_text(), os.listdir(kept.parent)) == ("precious\n", ["kept"])


@pytest.mark.parametrize("folder_mode", [0o555, 0o777])
@pytest.mark.parametrize("size", [8, 100])
def test_running_out_of_room_leaves_the_old_content(kept, folder_mode, size):
    kept.chmod(0o666)
    kept.parent.chmod(folder_mode)
    code = f"resource.setrlimit(resource.RLIMIT_FSIZE, ({size // 2},) * 2); write_file('kept', 'x' * {size})"
    assert run_unprivileged(kept.parent, code) == f"cannot write kept: {os.strerror(errno.EFBIG)}\n"
    assert (kept.read_text(), os.listdir(kept.parent)) == ("precious\n", ["kept"])


@pytest.mark.parametrize("linked", [False, True])
def test_an_interruption_leaves_the_old_content(kept, monkeypatch, linked):
    def interrupt(stream):
        if Path(stream.name).read_text().startswith("result"):
            raise KeyboardInterrupt

    if linked:
        kept.with_name("other").hardlink_to(kept)
    monkeypatch.setattr(writing, "_sync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_file(kept, "result, longer than before")
    assert (kept.read_text(), len(os.listdir(kept.parent))) == ("precious\n", 1 + linked)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("newdir/", "names a folder"),
        ("newdir/.", "names a folder"),
        ("kept/", "names a folder"),
        (".", "is a folder"),
        ("kept/file", "folder does not exist"),
        ("absent/../kept", "folder does not exist"),
        ("loop", "symbolic links"),
        ("x" * 300, "too long"),
    ],
)
def test_paths_that_name_no_file(kept, name, cause):
    kept.with_name("loop").symlink_to("loop")
    for act in check_writable, lambda path: write_file(path, "result"):
        with pytest.raises(ValueError, match=cause):
            act(f"{kept.parent}/{name}")
    assert (kept.read_text(), sorted(os.listdir(kept.parent))) == ("precious\n", ["kept", "loop"])


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize(
    ("call", "code"),
    [("os.fsync", errno.EINVAL), ("os.listxattr", errno.ENOTSUP), ("pathlib.Path.replace", errno.EBUSY)],
)
def test_a_disk_that_cannot_sync_or_swap_files_is_still_written(kept, monkeypatch, call, code):
    monkeypatch.setattr(call, failing(code))
    write_file(kept, "result")
    assert (kept.read_text(), list(kept.parent.iterdir())) == ("result", [kept])


def test_a_disk_that_is_full_at_the_sync_leaves_the_old_content(kept, monkeypatch):
    monkeypatch.setattr("os.fsync", failing(errno.ENOSPC))
    with pytest.raises(ValueError, match="No space left"):
        write_file(kept, "result")
    assert (kept.read_text(), list(kept.parent.iterdir())) == ("precious\n", [kept])


def test_the_error_says_if_the_old_content_is_lost(kept, monkeypatch):
    kept.with_name("twin").hardlink_to(kept)
    monkeypatch.setattr(writing, "write_all", failing(errno.EIO))
    with pytest.raises(ValueError, match="could not be restored"):
        write_file(kept, "result")
