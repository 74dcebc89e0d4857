"""Metadata lives here, where both pip and colcon read it."""

from glob import glob

from setuptools import find_packages, setup

ROS_MESSAGES = ("nav", "sensor", "visualization", "diagnostic")

setup(
    name="shopfleet",
    version="0.1.0",
    description="Runs a job shop's machines and AGVs as one system, on ROS 2",
    license="Apache-2.0",
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"": ["py.typed", "*.yaml", "*.csv", "*.html", "*.css", "*.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/shopfleet"]),
        ("share/shopfleet", ["package.xml"]),
        # Where `ros2 run` looks. As entry points they would take `shopfleet` off the PATH.
        ("lib/shopfleet", glob("nodes/*")),
        *(
            (f"share/shopfleet/{name}", glob(f"{name}/*.*"))
            for name in ("launch", "config", "config/robots", "maps", "schemas")
        ),
    ],
    install_requires=[
        "defusedxml>=0.7",
        "matplotlib>=3.6",
        "msgspec>=0.18",
        "networkx>=2.8",
        "numba>=0.59,<0.69",  # see planning/core/compiler.py
        "numpy>=1.26",
        "openpyxl>=3.1",
        "pillow>=9.1",
        "PyYAML>=6",
        "rich>=13",
        "transforms3d>=0.4.2",
    ],
    extras_require={
        "ros": [
            "ros-rclpy[fastrtps]==7.1.6",
            "ros-std-srvs==5.3.6",
            *(f"ros-{name}-msgs==5.3.6" for name in ROS_MESSAGES),
        ],
        "exact": ["ortools>=9.10"],
        "vda5050": ["paho-mqtt>=2"],
        "test": ["pytest"],  # how colcon knows to use it
        "dev": [
            "hypothesis",
            "jsonschema",
            "mypy",
            "playwright",
            "pre-commit",
            "psutil",
            "pytest>=8.3,<8.4",  # later ones break launch_pytest
            "pytest-timeout",
            "pytest-xdist",
            "ruff",
            "types-PyYAML",
        ],
    },
    entry_points={"console_scripts": ["shopfleet = shopfleet.cli.main:main"]},
    zip_safe=False,
)
