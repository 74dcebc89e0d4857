"""Installations that are read-only, or that lack or break what Numba needs.

Root may write anywhere, so a folder is made unwritable here by putting a file in its place.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import shopfleet
from shopfleet.files.bundled import share_dir
from shopfleet.files.caches import spare_cache
from support.tools import require_program

KERNEL = """
from shopfleet.planning.core.jit import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""
OLD_COVERAGE = "from types import SimpleNamespace\ntypes = SimpleNamespace()\n"
"""Like Ubuntu 24.04's, it has no `types.Tracer`."""


class ReadOnlyInstallation:
    def __init__(self, folder):
        self.code, self.temporary = folder / "src", folder / "tmp"
        package = Path(shopfleet.__file__).parent
        shutil.copytree(package, self.code / "shopfleet", ignore=lambda *_: ["__pycache__"])
        for name in ("config", "maps"):
            shutil.copytree(share_dir() / name, folder / name)
        (self.code / "doubling.py").write_text(KERNEL)
        for source in self.code.rglob("*.py"):
            source.with_name("__pycache__").touch()
        (folder / "home").touch()
        self.temporary.mkdir()
        settings = ("XDG_", "NUMBA_", "MPL", "ROS_HOME", "ROS_LOG_DIR")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(settings)} | {
            "HOME": str(folder / "home"),
            "TMPDIR": str(self.temporary),
            "PYTHONPATH": os.pathsep.join([str(self.code), os.environ.get("PYTHONPATH", "")]),
        }

    def python(self, *words):
        return subprocess.run(
            [sys.executable, *words],
            cwd=self.temporary,
            env=self.environment,
            capture_output=True,
            text=True,
        )


@pytest.fixture
def installed(tmp_path):
    return ReadOnlyInstallation(tmp_path)


def test_a_kernel_is_compiled_once_and_then_loaded(installed):
    runs = [installed.python("-m", "doubling") for _ in range(2)]
    assert [(run.stdout, run.stderr) for run in runs] == [
        ("42 compiled\n", ""),
        ("42 loaded\n", ""),
    ]


def test_with_no_safe_folder_every_kernel_does_without_and_that_is_said_once(installed):
    shared = installed.temporary / f"shopfleet-cache-{os.geteuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    run = installed.python("-c", "import shopfleet.planning.compiling, doubling")
    assert (run.stdout, run.stderr.count("Set NUMBA_CACHE_DIR")) == ("42 compiled\n", 1)
    assert not list(shared.iterdir())


@pytest.mark.parametrize("flaw", ["none", "open", "link", "file", "owner", "parent"])
def test_a_spare_folder_is_used_only_if_no_other_user_can_fill_it(tmp_path, monkeypatch, flaw):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    tmp_path.chmod(0o777 if flaw == "parent" else 0o1777)
    folder = tmp_path / f"shopfleet-cache-{os.geteuid()}"
    if flaw == "open":
        folder.mkdir()
        folder.chmod(0o770)
    elif flaw == "link":
        (tmp_path / "elsewhere").mkdir(0o700)
        folder.symlink_to("elsewhere")
    elif flaw == "file":
        folder.touch(0o700)
    elif flaw == "owner":
        if os.geteuid() != 0:
            pytest.skip("only root can give a folder away")
        folder.mkdir(0o700)
        os.chown(folder, 54321, -1)
    assert spare_cache("numba") == (folder / "numba" if flaw == "none" else None)


def test_a_map_is_drawn_with_no_warning_and_the_fonts_are_listed_once(installed):
    run = installed.python("-m", "shopfleet", "check", "lab", "--draw", "map.png")
    assert run.returncode == 0
    assert "MPLCONFIGDIR" not in run.stderr
    assert list(installed.temporary.glob("shopfleet-cache-*/matplotlib/fontlist*"))


def test_a_node_starts_with_no_folder_for_its_log(installed):
    ros_fleet = pytest.importorskip("support.ros_fleet")
    with ros_fleet.RosFleet(installed.temporary) as fleet:
        health = fleet.watch_health()
        node = fleet.spawn(
            [
                sys.executable,
                "-m",
                "shopfleet.ros.traffic_manager",
                "--ros-args",
                "-p",
                "shop:=lab",
            ],
            "/traffic_manager",
            {"HOME": installed.environment["HOME"], "ROS_HOME": "", "ROS_LOG_DIR": ""},
        )
        fleet.wait_for(lambda: health or node.poll() is not None)
        assert node.poll() is None


def test_an_old_coverage_does_not_break_numba_and_stays_importable(installed):
    (installed.code / "coverage.py").write_text(OLD_COVERAGE)
    run = installed.python("-c", "import doubling, coverage")
    assert (run.stdout, run.stderr) == ("42 compiled\n", "")


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_without_numba_a_command_that_plans_says_what_to_install(installed, command):
    (installed.code / "numba.py").write_text("raise ImportError('no such module')")
    run = installed.python("-m", "shopfleet", command, "lab")
    assert run.returncode == 2
    assert "pip install numba" in run.stderr
    assert "Traceback" not in run.stderr


def test_launch_files_need_nothing_from_pip(installed):
    """`ros2 launch` runs on the system's Python, which cannot see a virtual environment."""
    for package in ("msgspec", "numba"):
        (installed.code / f"{package}.py").write_text("raise ImportError")
    files = [
        *(share_dir() / "launch").glob("*.py"),
        installed.code / "shopfleet/ros/launch/description.py",
    ]
    imports = re.findall(r"^from (shopfleet\S+)", "".join(map(Path.read_text, files)), re.MULTILINE)
    run = installed.python(
        "-c",
        f"import {', '.join(set(imports) - {'shopfleet.ros.launch.description'})}\n"
        "from pathlib import Path\n"
        "from shopfleet.sim.gazebo.export import export\n"
        "export(shopfleet.ros.support.fleet_shop.load_fleet_shop('lab'), Path('world'))",
    )
    assert run.returncode == 0, run.stderr


def test_make_says_what_to_install_when_python_cannot_make_a_virtual_environment(tmp_path):
    (tmp_path / "ensurepip.py").write_text("raise ImportError")
    venv, checkout = tmp_path / "venv", Path(__file__).parents[1]
    make = [require_program("make", "make"), "demo", f"VENV={venv}", f"PYTHON={sys.executable}"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run(make, cwd=checkout, env=environment, capture_output=True, text=True)
    assert run.returncode != 0
    assert "apt-get install python3-venv" in run.stderr
    assert not venv.exists()


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_lab_is_planned_and_the_next_plan_compiles_nothing(installed):
    plan = "import shopfleet; shopfleet.plan(shopfleet.load_shop('lab'), seconds=0.1)"
    first = installed.python("-c", plan)
    assert (first.returncode, first.stderr) == (0, "")
    stages = "from shopfleet.planning.compiling import compile_kernels; compile_kernels(print)"
    second = installed.python("-c", stages)
    assert (second.returncode, second.stdout) == (0, "")
