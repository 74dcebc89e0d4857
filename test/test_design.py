"""The rules that keep the source easy to find one's way in."""

import ast
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src" / "shopfleet"

LAYERS = (
    {"model"},
    {"files", "checking", "vehicle"},
    {"planning", "report"},
    {"traffic"},
    {"production"},
    {"sim"},
    {"ros"},
    {"cli"},
)
"""From the bottom up. A package imports only from the layers below its own."""


def parse_modules():
    """By dotted name, in which a package's own module is `__init__`."""
    for path in sorted(SOURCE.rglob("*.py")):
        name = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)
        yield name, ast.parse(path.read_text(encoding="utf-8"))


MODULES = dict(parse_modules())
CLASSES = [
    (module, node)
    for module, tree in MODULES.items()
    for node in ast.walk(tree)
    if isinstance(node, ast.ClassDef)
]


def imports(module):
    """The full names of all that it imports from shopfleet, within functions too."""
    names = []
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names += [f"{source}.{alias.name}" for alias in node.names]
    return [name for name in names if name.startswith("shopfleet.")]


def package_of(name):
    return name.split(".")[1]


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, node in CLASSES:
        homes[node.name.lstrip("_")].append(module)
    assert homes["Shop"] == ["shopfleet.model.shop"]
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_each_class_says_what_it_is():
    assert [
        f"{module}.{node.name}" for module, node in CLASSES if not ast.get_docstring(node)
    ] == []


def test_each_package_has_a_layer():
    packages = {package_of(module) for module in MODULES if module.count(".") > 1}
    assert packages - set().union(*LAYERS) == set()


@pytest.mark.parametrize("package", sorted(set().union(*LAYERS)))
def test_imports_point_down(package):
    level = next(level for level, layer in enumerate(LAYERS) if package in layer)
    allowed = {package, "__version__"}.union(*LAYERS[:level])
    upward = [
        f"{module} imports {name}"
        for module in MODULES
        if package_of(module) == package
        for name in imports(module)
        if package_of(name) not in allowed
    ]
    assert upward == []
