import contextlib
import shutil

import pytest

from followback import campaign as cp


@pytest.fixture
def campaign_after(clock, left_behind, tmp_path_factory):
    """Give a copy of the folder that `prepare(folder, clock, *options)` makes once a process.

    The clock is set to when that ended. The file is kept open, which spares each call an attach.
    """
    with contextlib.ExitStack() as stack:

        def after(prepare, *options, name="c"):
            key = prepare, *options
            if key not in left_behind:
                folder = tmp_path_factory.mktemp("prepared")
                prepare(folder, clock, *options)
                left_behind[key] = folder, clock.now
            folder, clock.now = left_behind[key]
            campaign = cp.Campaign(shutil.copytree(folder, name), clock=clock)
            stack.enter_context(campaign.database.keep_open())
            return campaign

        yield after
