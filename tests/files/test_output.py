import os

import pytest

from symbolic_patch import InputError
from symbolic_patch.files.output import write_whole


def test_replaces_the_content_and_keeps_the_mode_and_the_link(write, tmp_path):
    path = write("old", "out.txt")
    path.chmod(0o600)
    (link := tmp_path / "link").symlink_to(path)
    write_whole(link, "ε")
    assert path.read_bytes() == "ε".encode()
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError(28, "full"), InputError)]
)
def test_a_fault_leaves_the_old_file_and_nothing_else(write, monkeypatch, fault, seen):
    def fail(_):
        raise fault

    path = write("old", "out.txt")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        write_whole(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="there is no folder"):
        write_whole(tmp_path / "absent" / "out.txt", "")
