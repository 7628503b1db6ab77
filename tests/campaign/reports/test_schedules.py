import os
import time

import pytest

from followback import campaign as cp
from followback.campaign.folder import HEARTBEAT, SERVE_ADDRESS


@pytest.mark.parametrize(
    ("started", "fired", "warns"),
    [(None, None, False), (0.05, None, False), (1, None, True), (9, 5, False), (9, 7, True)],
)
def test_status_says_when_schedules_have_stopped_firing(simulated, started, fired, warns):
    for name, hours_ago in (SERVE_ADDRESS, started), (HEARTBEAT, fired):
        if hours_ago:
            (simulated.folder / name).touch()
            os.utime(simulated.folder / name, (time.time() - hours_ago * 3600,) * 2)
    assert any("have not fired" in each for each in cp.status(simulated).warnings) is warns
