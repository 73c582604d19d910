import unittest

import api


class ApiTest(unittest.TestCase):
    def test_quote(self):
        self.assertEqual(api.quote({"desk": 2}), "$2,400")
