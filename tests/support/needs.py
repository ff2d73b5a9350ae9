"""What a user's machine may lack. It skips there, and fails where REQUIRE_EVERYTHING is set."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ENTSOE = Path(os.environ.get("ENTSOE_DIR", ROOT.parent / "shared" / "entsoe"))


def need(present, what):
    if not present:
        if os.environ.get("REQUIRE_EVERYTHING"):
            pytest.fail(f"{what} is required here")
        pytest.skip(f"needs {what}")
    return present


def program(*names):
    return need(next(filter(None, map(shutil.which, names)), None), f"{names[0]} on PATH")


def entsoe():
    need(ENTSOE.is_dir(), "ENTSO-E's schemas and documents (ENTSOE_DIR)")
    return ENTSOE
