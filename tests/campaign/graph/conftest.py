"""Copies of the campaign that a test file makes once, in its fixture `new_folder`."""

import shutil
from pathlib import Path

import pytest

from followback import campaign as cp


@pytest.fixture
def closed(new_folder, clock):
    return cp.Campaign(shutil.copytree(new_folder, Path("c")), clock=clock)


@pytest.fixture
def offline(closed):
    """Held open, since attaching the file costs more than most queries."""
    with closed.database.keep_open():
        yield closed
