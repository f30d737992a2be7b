"""The layout of the package, where the import rules of `make lint` do not reach."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

FOLDERS = {"itc": ROOT / "src" / "itc", "itc.flows": ROOT / "flows"}


def modules():
    """Give the syntax tree of each module, by its name."""
    found = {}
    for package, folder in FOLDERS.items():
        for path in folder.rglob("*.py"):
            name = ".".join([package, *path.relative_to(folder).with_suffix("").parts])
            found[name] = ast.parse(path.read_text(encoding="utf-8"))
    return found


def imported_names(tree):
    """List what a module imports, also within functions and for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_modules_import_each_other_in_a_circle():
    trees = {name.removesuffix(".__init__"): tree for name, tree in modules().items()}
    imports = {}
    for module, tree in trees.items():
        targets = {name if name in trees else name.rpartition(".")[0] for name in imported_names(tree)}
        imports[module] = targets & trees.keys()
    # The sorter raises an error that names the circle.
    assert len(list(TopologicalSorter(imports).static_order())) == len(trees)


def test_each_package_says_what_it_offers_and_may_import():
    for name, tree in modules().items():
        if name.endswith(".__init__") and name != "itc.__init__":
            docstring = ast.get_docstring(tree)
            assert "Offers" in docstring, name
            assert "import" in docstring.lower(), name
