"""Imports run one way, and a small check loads no heavy library."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from command_line import EXAMPLES

import sparsefo

PACKAGE = Path(sparsefo.__file__).parent

BUILT_ON = {
    "errors": [],
    "_native": [],
    "report": [],
    "limits": ["errors", "_native"],
    "values": ["limits"],
    "logic": ["values"],
    "data": ["values"],
    "sparsity": ["data", "report"],
    "engine": ["logic", "sparsity"],
    "formula": ["logic", "data"],
    "sql": ["engine"],
    "problem": ["sql"],
    "theory": ["formula", "problem"],
    "evaluation": ["theory"],
    "__init__": ["evaluation"],
    "cli": ["__init__"],
    "__main__": ["cli"],
}
HEAVY = {"matplotlib", "networkx", "pandas", "pyarrow", "pysat", "rich", "scipy"}


def below(layer):
    return {layer}.union(*map(below, BUILT_ON[layer]))


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"a relative import in {path}"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, layer, *_ = [*(prefix + alias.name).split("."), None]
                if package == "sparsefo":
                    yield layer if layer in BUILT_ON else "__init__"


@pytest.mark.parametrize("layer", sorted({p.stem for p in PACKAGE.glob("*.py")} | {*BUILT_ON}))
def test_a_layer_imports_only_those_below_it(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        assert set(imported_layers(path)) <= below(layer), path


def trees():
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.glob("_native/*.pyi")]:
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        yield name.removesuffix(".__init__"), ast.parse(path.read_text(encoding="utf-8"))


def module_imports():
    """Those inside functions and for type checkers too."""
    modules = dict(trees())
    imports = {name: set() for name in modules}
    for name, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module in modules:
                named = (f"{node.module}.{alias.name}" for alias in node.names)
                imports[name] |= {each if each in modules else node.module for each in named}
    return imports


def test_no_import_cycle():
    assert list(TopologicalSorter(module_imports()).static_order())


def test_terms_know_no_stage_and_planning_cannot_execute():
    allowed = {"ir": {"ir"}, "lowering": {"ir", "lowering"}, "optimizer": {"ir", "optimizer"}}
    for name, imports in module_imports().items():
        stage = [*name.split("."), None, None][2]
        if name.startswith("sparsefo.engine.") and stage in allowed:
            imports -= {"sparsefo.engine.optimizer.settings"}
            engine = {each.split(".")[2] for each in imports if each.startswith("sparsefo.engine.")}
            assert engine <= allowed[stage], name
            assert stage == "lowering" or not any("_native" in i or ".data" in i for i in imports)


def test_no_two_classes_have_one_name():
    nodes = (node for _, tree in trees() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, uses in names.items() if uses > 1] == []


def test_no_match_in_the_engine_lets_a_case_slip_through():
    """The last case takes anything: it is ``assert_never``, or says what the rest means."""
    for name, tree in trees():
        for node in ast.walk(tree) if name.startswith("sparsefo.engine") else ():
            if isinstance(node, ast.Match):
                assert ast.unparse(node.cases[-1].pattern) == "_", f"{name}:{node.lineno}"


def test_every_package_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= BUILT_ON.keys()


def test_a_small_check_loads_no_heavy_library():
    script = "import sys, sparsefo.cli.app as app; app.run(sys.argv[1:]); print(*sys.modules)"
    arguments = ["check", EXAMPLES / "friends.txt", "forall x. exists y. succ(x, y) | E(x, y)"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.stdout.startswith("holds")
    assert HEAVY.isdisjoint(done.stdout.split())


def test_the_stub_lists_the_public_names():
    stub = {}
    exec((PACKAGE / "__init__.pyi").read_text(encoding="utf-8"), stub)
    assert {name: stub[name] for name in stub["__all__"]} == {
        name: getattr(sparsefo, name) for name in sparsefo.__all__
    }
