"""Late imports, and those for types alone, count too."""

from graphlib import TopologicalSorter

import grimp
import pytest


@pytest.mark.parametrize("package", ["analysis", "verification"])
def test_a_package_has_no_import_cycle(package):
    graph = grimp.build_graph("relspec", cache_dir=None)
    modules = graph.find_descendants(f"relspec.{package}")
    imports = {module: graph.find_modules_directly_imported_by(module) & modules for module in modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(modules) > 5
