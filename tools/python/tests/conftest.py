import os
from pathlib import Path

import pytest


@pytest.fixture
def data():
    """The folder of public CMS files."""
    if "UNPRESCALE_TEST_DATA" not in os.environ:
        pytest.skip("UNPRESCALE_TEST_DATA is not set")
    return Path(os.environ["UNPRESCALE_TEST_DATA"])
