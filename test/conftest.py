import os
import signal
from pathlib import Path

import pytest
import yaml
from support import REPOSITORY, skip_or_fail_in_ci

# A shell's background job ignores Ctrl-C, and would pass that on to the programs that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of other people's files: vendor descriptions, real frames and published figures."""
    folder = Path(os.environ.get("ROBOT_KINEMATICS_TEST_DATA", REPOSITORY.parent / "shared" / "data"))
    if not folder.is_dir():
        skip_or_fail_in_ci(f"no test data at {folder}; set ROBOT_KINEMATICS_TEST_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def reference(data):
    return yaml.safe_load((data / "reference.yaml").read_text())
