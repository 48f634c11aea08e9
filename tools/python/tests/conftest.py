import os
from pathlib import Path

import pytest
from distributed import Client, LocalCluster


def pytest_configure(config):
    # The events of the cases are picked to cover corners, and so do not close.
    config.addinivalue_line("filterwarnings", "ignore::unprescale.EventWarning")


@pytest.fixture
def data():
    """The folder of public CMS files."""
    if "UNPRESCALE_TEST_DATA" not in os.environ:
        pytest.skip("UNPRESCALE_TEST_DATA is not set")
    return Path(os.environ["UNPRESCALE_TEST_DATA"])


@pytest.fixture(scope="module")
def client():
    """A cluster of two processes."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, processes=True, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
