"""A module that has moved answers to its old name."""

import importlib
import importlib.util
import sys

import pytest

from shopfleet.model import geometry
from shopfleet.moved import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_each_row_leads_from_a_name_that_is_free_to_a_module(old, new, monkeypatch):
    monkeypatch.delitem(sys.modules, old, raising=False)  # another test may have imported it
    assert importlib.util.find_spec(old).origin is None
    assert importlib.util.find_spec(new).origin.endswith(".py")


@pytest.fixture
def vanished_package(monkeypatch):
    monkeypatch.setitem(MOVED, "shopfleet.gone.shapes", geometry.__name__)
    yield
    del sys.modules["shopfleet"].gone, sys.modules["shopfleet.gone"]
    sys.modules.pop("shopfleet.gone.shapes", None)


def test_the_old_name_gives_the_same_module_though_its_package_is_gone(vanished_package):
    from shopfleet.gone import shapes
    from shopfleet.gone.shapes import Pose

    assert (shapes, Pose) == (geometry, geometry.Pose)
    assert geometry.__spec__.name == "shopfleet.model.geometry"


def test_a_name_with_no_row_is_missing_as_usual(vanished_package):
    with pytest.raises(ModuleNotFoundError, match=r"shopfleet\.gone\.other"):
        importlib.import_module("shopfleet.gone.other")
