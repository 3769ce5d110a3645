"""The shape of the package: which way imports run, what they may reach, and how things are named."""

import ast
import graphlib
from collections import Counter, defaultdict
from itertools import combinations
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TREES = {
    path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in (ROOT / "tailrisk").rglob("*.py")
}
MOST_MODULES = 16
MAY_IMPORT = {
    "findings": set(),
    "data": {"findings"},
    "distributions": {"findings"},
    "tracks": {"findings", "data"},
    "conventional": {"findings", "data", "distributions"},
    "tails": {"findings", "data", "distributions", "conventional"},
    "risk": {"findings", "data", "distributions", "conventional", "tails"},
    "analyses": {"findings", "data", "distributions", "conventional", "tails", "risk", "tracks"},
    "output": {"findings", "data", "distributions", "conventional", "tails", "risk", "tracks", "analyses"},
}


def imports(path):
    """The files that one imports when it runs, even inside a function."""
    run = [node for node in TREES[path].body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for node in (each for top in run for each in ast.walk(top)):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "tailrisk":
            base = Path(*node.module.split("."))
            for alias in node.names:
                files = (base / f"{alias.name}.py", base.with_suffix(".py"), base / "__init__.py")
                found = next(each for each in files if each in TREES)
                if found != Path("tailrisk/__init__.py"):
                    yield found


def test_layers_import_one_way():
    wrong = [
        (path, other)
        for path in TREES
        for other in imports(path)
        if path.parts[1] in MAY_IMPORT
        and len(other.parts) > 2
        and other.parts[1] not in {path.parts[1], *MAY_IMPORT[path.parts[1]]}
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({path: set(imports(path)) - {path} for path in TREES}).static_order()
    assert set(order) == set(TREES)


def test_no_private_member_is_used_from_another_package():
    defined = defaultdict(set)
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            stored = isinstance(getattr(node, "ctx", None), ast.Store)
            if isinstance(node, ast.FunctionDef | ast.ClassDef) or stored:
                name = getattr(node, "name", None) or getattr(node, "id", None) or getattr(node, "attr", None)
                defined[name].add(path.parts[1])
    wrong = []
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and node.attr.startswith("_") and not node.attr.endswith("__"):
                if path.parts[1] not in defined.get(node.attr, {path.parts[1]}):
                    wrong.append((path, node.attr))
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("tailrisk"):
                wrong += [
                    (path, each.name) for each in node.names if each.name[0] == "_" and each.name[1] != "_"
                ]
    assert wrong == []


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in TREES if not path.name.startswith("__"))
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


def a_letter_apart(first, second):
    short, long = sorted((first, second), key=len)
    if len(short) == len(long):
        return sum(a != b for a, b in zip(short, long, strict=True)) == 1
    return any(long[:at] + long[at + 1 :] == short for at in range(len(long)))


def test_no_two_modules_of_a_folder_are_a_letter_apart():
    pairs = combinations(sorted(TREES), 2)
    assert [(a, b) for a, b in pairs if a.parent == b.parent and a_letter_apart(a.stem, b.stem)] == []


def test_no_two_classes_share_a_name_or_are_a_letter_apart():
    classes = (node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    names = sorted(name for name in classes if not name.startswith("_"))
    assert [(a, b) for a, b in combinations(names, 2) if a == b or a_letter_apart(a, b)] == []
