import ast
from collections import defaultdict

from helpers import ROOT


def test_a_class_name_means_one_thing():
    places = defaultdict(list)
    for path in (ROOT / "followback").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(path.name)
    assert len(places) > 100
    assert {name: files for name, files in places.items() if len(files) > 1} == {}
