"""What import-linter cannot see."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = sorted(path for package in ROOT.glob("helios_*") for path in package.rglob("*.py"))
_OF_PYTHON = {"_replace", "_asdict", "_fields", "_make", "_exit"}  # public, despite their names


def _is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in _OF_PYTHON


def foreign_privates(source):
    """Private attributes that a module reads or imports, and does not itself define."""
    own, used = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            of_self = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            (own if of_self else used).add(node.attr)
        elif isinstance(node, ast.ImportFrom) and node.module:
            used.update(alias.name for alias in node.names)
        elif isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
    return sorted(filter(_is_private, used - own))


def test_no_module_reaches_for_the_private_names_of_another():
    assert len(MODULES) > 100
    found = {str(path.relative_to(ROOT)): foreign_privates(path.read_text("utf-8")) for path in MODULES}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("model._assembly", ["_assembly"]),
        ("from .model import _solve", ["_solve"]),
        ("class A:\n  def f(self, other):\n    self._x = other._x", []),
    ],
)
def test_a_reach_is_told_from_a_module_s_own_use(source, names):
    assert foreign_privates(source) == names


def test_each_room_says_its_duty():
    rooms = [path for path in MODULES if path.name == "__init__.py"]
    assert [path for path in rooms if not ast.get_docstring(ast.parse(path.read_text("utf-8")))] == []
