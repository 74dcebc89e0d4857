import errno
import os

import pytest

from shopfleet import InputError
from shopfleet.files.atomic import require_writable, write_atomically


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "new" / "plan.json"
    write_atomically(path, "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="no space left"):
        write_atomically(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_link_and_the_files_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(pipe, "plan")
        assert reader.read() == "plan"


@pytest.mark.parametrize("name", [".", "file/plan.json", "x" * 300], ids=["folder", "file", "long"])
def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        require_writable(tmp_path / name)


def test_asking_beforehand_leaves_nothing_behind(tmp_path):
    require_writable(tmp_path / "new" / "plan.json")
    assert not list(tmp_path.iterdir())
