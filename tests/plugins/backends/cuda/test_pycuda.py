"""The double against the source of the real PyCUDA, which .ci/cuda fetches."""

import ast
import enum
import importlib.util
import inspect
import re
import sys

import pytest
from support import nvcc, toy_kernel
from support.build_cache import require
from support.emulator import compiler as fake_compiler, driver as fake

from helios_core import PluginError
from helios_plugins.backends.cuda import compiler, discovery

FETCHED = nvcc.CHECKOUT / "build" / "pycuda"


def read(name):
    require((FETCHED / "source").is_dir(), "needs PyCUDA's source: run .ci/cuda")
    return (FETCHED / "source" / name).read_text()


def public(namespace, kind):
    """What the double defines itself."""
    named = ((name, getattr(namespace, name)) for name in vars(namespace) if not name.startswith("_"))
    return {name: item for name, item in named if kind(item) and item.__module__ == fake.__name__}


CLASSES = public(fake, inspect.isclass)
CALLS = [(None, name) for name in public(fake, inspect.isfunction)]
CALLS += [(owner, name) for owner, cls in CLASSES.items() for name in public(cls, inspect.isfunction)]


def python_parameters(text, name):
    (node,) = (n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.FunctionDef) and n.name == name)
    return ast.unparse(node.args)


def binding(name):
    """The C++ statement that defines a class or an enumeration."""
    return re.search(
        rf'py::(?:class|enum)_<[^;]*?>\s*\("{name}"[^;]*;', read("src/wrapper/wrap_cudadrv.cpp")
    )[0]


def documented(owner, name):
    """Whether the manual calls it static, and its parameters as (name, whether it is optional)."""
    text = read("doc/driver.rst")
    if owner:
        text = re.search(rf"^\.\. class:: {owner}\b.*?(?=^\S)", text, re.MULTILINE | re.DOTALL)[0]
    kind, parameters = re.search(rf"\.\. (function|method|staticmethod) ?:: {name}\((.*)\)", text).groups()
    return kind == "staticmethod", [(p.split("=")[0], "=" in p) for p in parameters.split(", ") if p]


@pytest.mark.parametrize(("owner", "name"), CALLS)
def test_each_call_has_the_real_signature(owner, name):
    function = getattr(CLASSES[owner] if owner else fake, name)
    if f"{owner}.{name} = function_{name}\n" in (driver := read("pycuda/driver.py")):
        real = python_parameters(driver, f"function_{name}").replace("func,", "self,")
        assert f"({real})" == str(inspect.signature(function))
        return
    source = binding(owner) if owner else read("src/wrapper/wrap_cudadrv.cpp")
    assert re.search(rf'def\("{name}"|DEF_SIMPLE_\w+\({name}[,)]', source)
    ours = inspect.signature(function).parameters
    static = bool(owner) and "self" not in ours
    assert static == (f'.staticmethod("{name}")' in source and bool(owner))
    parameters = [(p.name, p.default is not p.empty) for p in ours.values() if p.name != "self"]
    assert (static, parameters) == documented(owner, name)


def test_enumerations_and_errors_are_real():
    for name, cls in CLASSES.items():
        if issubclass(cls, enum.Enum):
            assert all(f'.value("{member.name}"' in binding(name) for member in cls)
        elif name == "CompileError":
            assert "class CompileError(Error):" in read("pycuda/driver.py")
        elif issubclass(cls, Exception):
            base = "NULL" if cls is fake.Error else "CudaError.get()"
            assert f"DECLARE_EXC({name}, {base})" in read("src/wrapper/wrap_cudadrv.cpp")
    assert '"__int__"' in binding("DeviceAllocation")


def test_compile_has_the_real_signature():
    real = python_parameters(read("pycuda/compiler.py"), "compile")
    assert f"({real})" == str(inspect.signature(fake_compiler.compile))


def test_the_real_compiler_takes_our_arguments(monkeypatch, tmp_path):
    """pycuda.compiler is pure Python, so it runs here, with the real nvcc."""
    read("pycuda/compiler.py")
    require(discovery.find_nvcc(), "needs nvcc")
    monkeypatch.syspath_prepend(FETCHED / "imports")
    monkeypatch.setitem(sys.modules, "pycuda.driver", fake)
    monkeypatch.setattr(fake, "CUDA_DEBUGGING", False, raising=False)
    for name, file in (("pycuda", "__init__.py"), ("pycuda.compiler", "compiler.py")):
        spec = importlib.util.spec_from_file_location(name, FETCHED / "source" / "pycuda" / file)
        monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules[name])
    source = "static_assert(sizeof(Real) == 4);\nHELIOS_ENTRY(toy) { *dynamic_shared<Real>() = task.units; }"
    toy_kernel.install(monkeypatch, tmp_path / "a folder", "toy", source, None)

    cubin = compiler._compile("toy", "single", (8, 6))
    assert cubin.startswith(b"\x7fELF") and b".text.toy" in cubin
    with pytest.raises(PluginError, match=r"(?s)could not compile.*sm_86.*static assertion failed"):
        compiler._compile("toy", "double", (8, 6))
