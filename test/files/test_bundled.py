import pytest

from shopfleet import InputError
from shopfleet.files import bundled


def install(prefix):
    share = prefix / "share" / "shopfleet"
    (share / "config").mkdir(parents=True)
    (share / "config" / "lab_paper.yaml").touch()
    return share


def test_the_files_are_found_under_the_prefix_that_holds_the_package(tmp_path, monkeypatch):
    monkeypatch.setattr(bundled, "PACKAGE", tmp_path / "lib/python3.12/site-packages/shopfleet")
    assert install(tmp_path) == bundled.share_dir()


def test_they_are_found_on_the_ament_path_or_else_missed(tmp_path, monkeypatch):
    monkeypatch.setattr(bundled, "PACKAGE", tmp_path / "build/shopfleet/shopfleet")
    monkeypatch.setattr("sys.prefix", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    with pytest.raises(InputError, match="install shopfleet again"):
        bundled.share_dir()
    assert install(tmp_path / "install") == bundled.share_dir()
