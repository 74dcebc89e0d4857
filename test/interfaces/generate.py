"""Generates the interface packages that have no wheels, for the tests. `make test` runs this.

Each folder here is a package, with only the types that shopfleet uses. Their fields are those of
ROS 2 Jazzy. The result goes inside the virtual environment but stays off its import path, so that
the other tests see what a pip user sees. `support/interfaces.py` hands it to tests.
"""

import importlib.metadata
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

SOURCES = Path(__file__).parent
PACKAGES = ("tf2_msgs", "nav2_msgs")
PREFIX = Path(sys.prefix, "test-interfaces")
GENERATED = PREFIX / "generated"
"""Holds the definitions that the packages were made from."""

HEADERS = sysconfig.get_path("include")
GENERATORS = (
    "rosidl-default-generators",
    "rosidl-core-generators",
    "ament-package",
    "python-cmake-module",
    "ament-cmake",
    *(f"ament-cmake-{part}" for part in ("ros", "include-directories", "gmock", "gtest", "pytest")),
)
PACKAGE_XML = """<package format="3">
  <name>{name}</name>
  <version>0.0.0</version>
  <description>For shopfleet's tests</description>
  <maintainer email="shopfleet@example.invalid">The shopfleet project</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""
CMAKE_LISTS = """cmake_minimum_required(VERSION 3.20)
project({name})
foreach(package ament_cmake rosidl_default_generators geometry_msgs nav_msgs std_msgs)
  find_package(${{package}} REQUIRED)
endforeach()
file(GLOB definitions RELATIVE ${{PROJECT_SOURCE_DIR}} msg/*.msg action/*.action)
rosidl_generate_interfaces({name} ${{definitions}} DEPENDENCIES geometry_msgs nav_msgs std_msgs)
ament_package()
"""


def definitions():
    return "".join(path.read_text() for path in sorted(SOURCES.glob("*_msgs/*/*")))


def is_generated():
    return GENERATED.exists() and GENERATED.read_text() == definitions()


def missing():
    """The packages that no ROS installation provides. The folders here have no `origin`."""
    specs = {name: importlib.util.find_spec(name) for name in PACKAGES}
    return [name for name, spec in specs.items() if not (spec and spec.origin)]


def obstacle():
    """Why they cannot be generated here, if so."""
    if not any(wheel.name == "ros-rclpy" for wheel in importlib.metadata.distributions()):
        return "apt-get install ros-jazzy-tf2-msgs ros-jazzy-nav2-msgs, or use the `ros` extra"
    header = Path(HEADERS, "Python.h")
    if not (all(map(shutil.which, ("cmake", "make", "c++"))) and header.exists()):
        return "apt-get install cmake make g++ python3-dev, then run `make interfaces`"
    return None


def install_generators(tools):
    """In an environment of their own, beside the very wheels that the tests run on."""
    venv.create(tools, symlinks=True, with_pip=True)
    same = [
        f"{wheel.name}=={wheel.version}"
        for wheel in importlib.metadata.distributions()
        if wheel.name.startswith("ros-")
    ]
    generators = [f"ros-jazzy-{name}" for name in GENERATORS]
    run(tools / "bin" / "python", "-m", "pip", "install", "catkin_pkg", *same, *generators)

    # The wheels' CMake files name the Python that built them.
    for path in tools.glob("share/*/cmake/*.cmake"):
        text = path.read_text()
        text = re.sub(r"/opt/python/[^/]+/include/python[\d.]+", HEADERS, text)
        path.write_text(re.sub(r"/opt/python/[^/]+", str(tools), text))


def generate(name, tools, scratch):
    source, build = scratch / name, scratch / "build" / name
    shutil.copytree(SOURCES / name, source)
    (source / "package.xml").write_text(PACKAGE_XML.format(name=name))
    (source / "CMakeLists.txt").write_text(CMAKE_LISTS.format(name=name))
    environment = os.environ | {"AMENT_PREFIX_PATH": str(tools), "CMAKE_PREFIX_PATH": str(tools)}
    settings = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": PREFIX,
        "CMAKE_INSTALL_RPATH": PREFIX / "lib",
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": tools / "bin" / "python",
    }
    options = [f"-D{key}={value}" for key, value in settings.items()]
    run("cmake", "-S", source, "-B", build, *options, env=environment)
    run("cmake", "--build", build, "--parallel", "2", "--target", "install", env=environment)


def run(*command, env=None):
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout[-2000:]}{done.stderr[-4000:]}\n{command[0]} failed")


def main():
    if not missing() or is_generated():
        return
    names = " and ".join(missing())
    if remedy := obstacle():
        print(f"The tests that need {names} will be skipped. To run them: {remedy}.")
        return
    print(f"Generating {names} for the tests. This takes about a minute, once.", flush=True)
    shutil.rmtree(PREFIX, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix="shopfleet-interfaces-") as scratch:
        tools = Path(scratch, "tools")
        install_generators(tools)
        for name in missing():
            generate(name, tools, Path(scratch))
    GENERATED.write_text(definitions())


if __name__ == "__main__":
    main()
