from pathlib import Path

import pytest

from tests.pm.harness import Phone


@pytest.fixture
def phone(tmp_path: Path) -> Phone:
    return Phone(tmp_path)
