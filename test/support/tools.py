"""Outside programs that some tests need."""

import os
import shutil

import pytest


def require(present, what):
    """Skips the test without it; in CI, where everything is installed, fails."""
    if present:
        return
    if os.environ.get("CI") == "true":
        pytest.fail(f"this test needs {what}")
    pytest.skip(f"needs {what}")


def require_program(name, package):
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")
    require(path, f"`{name}` (apt-get install {package})")
    return path
