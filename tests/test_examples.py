"""The example scripts run, and register what they made."""

import re
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name, folder):
    command = [sys.executable, EXAMPLES / name, folder]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return text, [float(number) for number in re.findall(r"\d+\.\d+", text)]


def test_the_medical_example(tmp_path):
    _, (error, dice) = run("medical.py", tmp_path)
    assert error < 1.5 and dice > 0.85


def test_the_aerial_example(tmp_path):
    text, (error,) = run("aerial.py", tmp_path)
    assert "projective, on 29 of 30" in text and error < 0.5
