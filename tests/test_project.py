"""The shape of the package, and the code in its manual and examples."""

import ast
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from reference import python

import lpdec

ROOT = Path(__file__).parent.parent
LAYERS = [
    {"files"},
    {"codes", "channels"},
    {"solvers"},
    {"decoders", "cuts"},
    {"receivers"},
    {"analysis", "adapters"},
    {"simulation"},
    {"cli"},
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_go_one_way():
    level = {name: i for i, layer in enumerate(LAYERS) for name in layer}
    for path in (ROOT / "lpdec").rglob("*.py"):
        part = path.relative_to(ROOT / "lpdec").parts[0].removesuffix(".py")
        if part.startswith("__"):
            continue
        for name in imports(path):
            top, other, *_ = [*name.split("."), ""]
            assert top != "cvxopt" or part == "solvers", path
            if top == "lpdec" and other != part and not other.startswith("_") and part != "cli":
                assert other in level, (path, name)
                assert level[other] < level.get(part, 0), (path, name)


def test_the_api_page_lists_exactly_what_is_exported():
    page = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    for module in (lpdec, lpdec.codes, lpdec.analysis, lpdec.cuts):
        for name in module.__all__:
            assert re.search(rf"`(\w+\.)*{name}\b", page), name
            assert getattr(module, name).__doc__, name
    for name in set(vars(lpdec)) - set(lpdec.__all__):
        assert name.startswith("_") or isinstance(getattr(lpdec, name), type(lpdec)), name


def test_importing_leaves_the_heavy_packages_alone():
    heavy = {"cvxopt", "tqdm", "matplotlib", "loky", "torch"}
    program = f"import sys, lpdec; print(*{heavy} & set(sys.modules))"
    assert python(program).communicate() == ("\n", "")


def test_an_unbuilt_checkout_says_how_to_build_it(tmp_path):
    shutil.copytree(ROOT / "lpdec", tmp_path / "lpdec", ignore=shutil.ignore_patterns("*.so"))
    run = subprocess.run(
        [sys.executable, "-S", "-c", "import lpdec"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "run `make`" in run.stderr.splitlines()[-1]


def run_in(folder, *command):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    run = subprocess.run(
        [sys.executable, *command], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.M | re.S)


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ADAPTERS = ROOT / "docs/adapters.md"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p != ADAPTERS], ids=lambda p: p.name
)
def test_the_python_in_the_manual_runs(page, tmp_path):
    run_in(tmp_path, "-c", "\n".join(blocks(page, "python")))


@pytest.mark.parametrize(
    "block", blocks(ADAPTERS, "python"), ids=lambda b: re.search(r"adapters\.(\w+)", b)[1]
)
def test_the_adapters_examples_run(block, tmp_path):
    host = re.search(r"adapters\.(\w+)", block)[1]
    if not os.environ.get("LPDEC_HOSTS") and importlib.util.find_spec(host) is None:
        pytest.skip(f"{host} is not installed")
    (tmp_path / "example.py").write_text(block)
    assert run_in(tmp_path, "example.py")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda p: p.name)
def test_the_commands_in_the_manual_run(page, tmp_path):
    """Those of `make` are checked to exist: this test is one of them."""
    lpdec.codes.random_ldpc(48, 24).save(tmp_path / "downloaded.alist")
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "make":
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
        elif program == "echo":
            (tmp_path / words[-1]).write_text(" ".join(words[:-2]))
        else:
            assert program.endswith("lpdec")
            assert run_in(tmp_path, "-m", "lpdec", *words)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_code_blocks_are_sound(page):
    text = page.read_text()
    assert all((page.parent / link).exists() for link in re.findall(r"\]\(([^)#:]+)[)#]", text))
    assert set(re.findall(r"^```(\w+)", text, re.M)) <= {"python", "sh", "text"}


@pytest.mark.parametrize(
    "name", ["thesis_sources", "thesis_polya", "feldman", "equalisation", "markov", "ternary"]
)
def test_examples_in_quick_mode(name, tmp_path):
    output = run_in(tmp_path, ROOT / f"examples/{name}.py", "--quick")
    assert "certified" in output if name == "ternary" else "|---|" in output
    assert (tmp_path / f"{name}.png").exists() == (name not in ("markov", "ternary"))


def test_examples_on_published_files(data, tmp_path):
    matrix = data / "matrices/mackay_96.33.964.txt"
    assert "| 3.5 |" in run_in(tmp_path, ROOT / "examples/zhang_siegel.py", matrix, "--quick")
    assert "WiMAX" in run_in(
        tmp_path, ROOT / "examples/published_curves.py", "--data", data, "--quick"
    )
