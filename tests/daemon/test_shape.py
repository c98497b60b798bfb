"""What the import linter cannot see of the daemon's shape."""

import ast
from graphlib import TopologicalSorter

import grimp

from tests.harness.live import ROOT

ENGINE_PARTS = {
    "devices",
    "known",
    "destinations",
    "cut_links",
    "holds",
    "inlets",
    "outboxes",
    "publish",
}


def parts_reached_in(source):
    return [
        node.attr
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value).endswith("engine")
        if node.attr in ENGINE_PARTS or node.attr.startswith("_")
    ]


def test_no_module_imports_itself_by_any_road_not_even_for_types():
    graph = grimp.build_graph("daemon", "translators", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules


def test_nothing_outside_the_engine_touches_its_parts():
    assert parts_reached_in("self._engine.outboxes[port]") == ["outboxes"]
    outside = set((ROOT / "daemon").rglob("*.py")) - set((ROOT / "daemon/engine").rglob("*.py"))
    reached = {path.name: parts_reached_in(path.read_text()) for path in outside}
    assert {name: parts for name, parts in reached.items() if parts} == {}
