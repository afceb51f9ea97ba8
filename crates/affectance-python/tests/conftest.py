import json
import os
import pathlib
import subprocess

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[3]
FIXTURES = ROOT / "crates/affectance-testkit/fixtures"


@pytest.fixture
def fixtures():
    return FIXTURES


@pytest.fixture
def command(tmp_path):
    """Runs the command line in the test's folder, and gives its JSON."""
    binary = os.environ.get("AFFECTANCE", ROOT / "target/debug/affectance")

    def run(*words):
        line = [binary, *map(str, words), "--json"]
        return json.loads(
            subprocess.run(line, cwd=tmp_path, capture_output=True, check=True).stdout
        )

    return run
