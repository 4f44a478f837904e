import errno

import pytest

from quantour._files import replacing


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    (tmp_path / "result").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "result") as stream:
        stream.write(b"half of the ne")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_replaced_file_keeps_its_permissions_and_links(tmp_path):
    (tmp_path / "result").touch(mode=0o600)
    (tmp_path / "link").symlink_to("result")
    with replacing(tmp_path / "link") as stream:
        stream.write(b"new")
    assert (tmp_path / "result").read_text() == "new"
    assert (tmp_path / "result").stat().st_mode & 0o777 == 0o600


def test_a_read_only_file_is_not_replaced(tmp_path):
    (tmp_path / "result").write_text("old")
    (tmp_path / "result").chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"), replacing(tmp_path / "result"):
        pass
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_private_file_is_private_while_it_is_written(tmp_path):
    (tmp_path / "result").touch(mode=0o600)
    with replacing(tmp_path / "result"):
        assert [path.stat().st_mode & 0o777 for path in tmp_path.iterdir()] == [0o600, 0o600]


def test_a_new_file_has_the_usual_permissions(tmp_path):
    (tmp_path / "usual").touch()
    with replacing(tmp_path / "result"):
        pass
    assert (tmp_path / "result").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_an_error_of_writing_names_the_file(tmp_path):
    with pytest.raises(OSError) as caught, replacing(tmp_path / "result"):
        raise OSError(errno.EFBIG, "File too large")
    assert caught.value.filename == str(tmp_path / "result")
