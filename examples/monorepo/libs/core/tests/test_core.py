import unittest

import core


class CoreTest(unittest.TestCase):
    def test_total(self):
        self.assertEqual(core.total({"desk": 1, "lamp": 2}), 1290)
