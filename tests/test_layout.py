"""What the linters cannot see: the kernels' layers, private names, and what a job loads."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "vigne"


def sources(*suffixes):
    return [path for path in sorted(PACKAGE.rglob("*")) if path.suffix in suffixes]


def test_the_package_lists_the_pipeline_and_little_else():
    assert len({path.stem for path in sources(".py", ".pyx") if path.parent == PACKAGE}) <= 15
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


# A fresh process runs the command, and prints the modules that it has loaded and the files in which
# functions ran for the job itself, which is outside any import of ours.
TRACING = """
import json, sys, threading
from vigne.cli import run

def trace(frame, event, argument):
    module = frame.f_globals.get("__name__", "")
    if event == "call" and module.startswith("vigne") and module not in running:
        while frame and frame.f_code.co_name != "<module>":
            frame = frame.f_back
        if frame is None or frame.f_globals["__name__"] == "__main__":
            running.add(module)

running = set()
threading.setprofile(trace), sys.setprofile(trace)
status = run(sys.argv[1:])
sys.setprofile(None)
print(json.dumps([status, [name for name in sys.modules if name.startswith("vigne")], [*running]]))
"""
UNNEEDED = (
    *("tuning", "tools", "filtering", "baselines", "encoder", "model_file", "runtime.cluster"),
    *("io.formats.links", "io.formats.pins", "io.formats.spreadsheets", "io.formats.delimited"),
    *("io.formats.memories", "io.formats.dictionary"),
)


def test_aligning_two_files_takes_few_modules(tmp_path):
    files = [ROOT / "examples" / "tiny.en", ROOT / "examples" / "tiny.fr"]
    command = [sys.executable, "-c", TRACING, "align", *files, "-o", tmp_path / "links"]
    status, loaded, running = json.loads(subprocess.check_output(command))
    assert status == 0 and {"vigne.pipeline", "vigne.training"} <= set(running)
    assert [name for name in loaded if name.removeprefix("vigne.").startswith(UNNEEDED)] == []
    assert len(loaded) <= 83, sorted(loaded)
    assert len(running) <= 46, sorted(running)


def test_the_guides_name_only_files_that_exist():
    guides = [ROOT / "docs" / name for name in ("architecture.md", "developing.md")]
    text = "".join(guide.read_text("utf-8") for guide in guides)
    names = set(re.findall(r"`(\w[a-z_/2]*\.(?:pyx?|px[di]|toml|h))`", text))
    folders = [ROOT / name for name in ("vigne", "tests", "training", "scripts")]
    paths = [*ROOT.iterdir(), *(path for folder in folders for path in folder.rglob("*.*"))]
    spelt = [path.as_posix() for path in paths]
    assert len(names) > 50
    assert [name for name in names if not any(path.endswith(f"/{name}") for path in spelt)] == []
