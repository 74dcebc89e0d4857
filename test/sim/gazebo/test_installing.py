"""`tools/gazebo/with-gazebo` on a computer that has no Gazebo."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[3] / "tools" / "gazebo" / "with-gazebo"


@pytest.fixture
def programs(tmp_path):
    """The only folder on PATH."""
    (tmp_path / "bin").mkdir()
    for name in ("bash", "cat", "dirname", "grep", "head", "mkdir", "realpath", "rm", "tail"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    return tmp_path / "bin"


def run(programs):
    environment = {"PATH": programs, "SHOPFLEET_GAZEBO_DIR": programs.parent / "gazebo"}
    return subprocess.run([SCRIPT, "true"], env=environment, capture_output=True, text=True)


def test_with_no_package_manager_it_says_what_to_install(programs):
    result = run(programs)
    assert result.returncode == 2
    assert "Install micromamba, mamba or conda" in result.stderr


@pytest.mark.parametrize("manager", ["micromamba", "mamba", "conda"])
def test_a_manager_is_kept_to_conda_forge_and_its_failure_is_shown(programs, manager):
    (programs / manager).write_text('#!/bin/sh\necho "$@"\nexit 1\n')
    (programs / manager).chmod(0o755)
    result = run(programs)
    assert result.returncode == 2
    assert "--override-channels --channel conda-forge gz-sim8" in result.stderr
    assert f"{manager} could not install Gazebo" in result.stderr
