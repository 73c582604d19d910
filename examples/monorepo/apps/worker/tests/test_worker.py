import unittest

import worker


class WorkerTest(unittest.TestCase):
    def test_invoice(self):
        self.assertEqual(worker.invoice({"lamp": 2}).split(), ["lamp", "2", "total", "90"])
