"""A test case that runs the command named by $TRIGPOINT in a temporary folder."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]


class Workspace(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def run_program(self, *arguments, exit_code=0):
        done = subprocess.run(arguments, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, exit_code, done.stderr)
        return done.stdout

    def trigpoint(self, *arguments, exit_code=0):
        return self.run_program(os.environ["TRIGPOINT"], *arguments, exit_code=exit_code)
