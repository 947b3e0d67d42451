"""Folders depend one way."""

import graphlib
import re
import unittest

from harness import ROOT, main

LAYERS = ["lib/base", "parser", "lib/model", "lib/certify", "lib/load", "lib/store", "lib/controller", "lib/solve", "lib/policy", "lib/plan", "lib/report", "lib/api", "lib/embed", "apps"]


class Layout(unittest.TestCase):
    def test_a_folder_includes_only_those_before_it(self):
        for position, layer in enumerate(LAYERS):
            sources = list((ROOT / layer).rglob("*.[ch]pp"))
            self.assertTrue(sources, layer)
            for source in sources:
                for included in re.findall(r'#include "(\w+/.*)"', source.read_text()):
                    self.assertTrue(included.startswith(tuple(LAYERS[:position + 1])), f"{source} includes {included}")
                    self.assertFalse(layer in ("lib/model", "lib/certify") and included.startswith("parser"), f"{source} knows a format")
                    self.assertFalse(layer in LAYERS[5:9] and included.startswith(("parser", "lib/load")), f"{source} knows about expressions")
                    self.assertFalse(layer != "lib/certify" and included.startswith("lib/certify/rules"), f"{source} uses the kernel's arithmetic")

    def test_the_modules_of_the_package_import_no_circle(self):
        sources = (ROOT / "apps/python/package/pomshield").glob("*.py")
        imports = {source.stem: re.findall(r"from \.(\w+) import", source.read_text()) for source in sources}
        order = list(graphlib.TopologicalSorter(imports).static_order())
        self.assertLess(order.index("_agent"), order.index("_model"))

    def test_formatting_comes_from_a_header_that_has_it_in_every_version_of_fmt(self):
        sources = [source for layer in LAYERS + ["tests"] for source in (ROOT / layer).rglob("*.[ch]pp")]
        self.assertEqual([source for source in sources if re.search(r"<fmt/(core|base)\.h>", source.read_text())], [])


main()
