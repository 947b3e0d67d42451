"""Folders depend one way."""

import re
import unittest

from harness import ROOT, main

LAYERS = ["lib/base", "parser", "lib/model", "lib/load", "lib/region", "lib/controller", "lib/solve", "lib/policy", "lib/plan", "lib/report", "lib/api", "lib/embed", "apps"]


class Layout(unittest.TestCase):
    def test_a_folder_includes_only_those_before_it(self):
        for position, layer in enumerate(LAYERS):
            sources = list((ROOT / layer).rglob("*.[ch]pp"))
            self.assertTrue(sources, layer)
            for source in sources:
                for included in re.findall(r'#include "(\w+/.*)"', source.read_text()):
                    self.assertTrue(included.startswith(tuple(LAYERS[:position + 1])), f"{source} includes {included}")
                    self.assertFalse(layer == "lib/model" and included.startswith("parser"), f"{source} knows a format")
                    self.assertFalse(layer in LAYERS[4:8] and included.startswith(("parser", "lib/load")), f"{source} knows about expressions")

    def test_formatting_comes_from_a_header_that_has_it_in_every_version_of_fmt(self):
        sources = [source for layer in LAYERS + ["tests"] for source in (ROOT / layer).rglob("*.[ch]pp")]
        self.assertEqual([source for source in sources if re.search(r"<fmt/(core|base)\.h>", source.read_text())], [])


main()
