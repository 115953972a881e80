"""What import-linter and ruff cannot see: the Cython files' layers, and imported private names."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "vigne"


def sources(*suffixes):
    return [path for path in sorted(PACKAGE.rglob("*")) if path.suffix in suffixes]


def test_the_package_lists_the_pipeline_and_little_else():
    assert len({path.stem for path in sources(".py", ".pyx") if path.parent == PACKAGE}) <= 14
    assert len(list(PACKAGE.glob("*/__init__.py"))) <= 10


def test_kernels_import_only_downwards():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    contract = settings["tool"]["importlinter"]["contracts"][0]
    depths = {
        name: n for n, layer in enumerate(contract["layers"]) for name in re.findall(r"\w+", layer)
    }
    imports = [
        (path.relative_to(PACKAGE).parts[0].split(".")[0], imported)
        for path in sources(".pyx", ".pxd", ".pxi", ".pyi")
        for imported in re.findall(r"from vigne\.(\w+)", path.read_text("utf-8"))
    ]
    assert len(imports) > 100
    assert [pair for pair in imports if depths[pair[0]] > depths[pair[1]]] == []


def test_no_module_imports_a_private_name():
    statements = [
        (path.name, names)
        for path in sources(".py", ".pyx", ".pxi")
        for names in re.findall(r"from vigne\S* c?import (\([^)]*|.*)", path.read_text("utf-8"))
    ]
    assert len(statements) > 100
    kernels = {path.stem for path in sources(".pyx")}  # Their modules' names start so too.
    private = [
        (file, name) for file, names in statements for name in re.findall(r"\b_[a-zA-Z]\w*", names)
    ]
    assert [(file, name) for file, name in private if name not in kernels] == []
