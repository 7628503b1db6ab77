import socket

import pytest

from followback.errors import InputError
from followback.flows import serving


def test_prefect_gets_its_usual_port_or_any_but_a_named_one_must_be_free(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as held:
        usual = held.getsockname()[1]
        monkeypatch.setattr(serving, "_USUAL_PORT", usual)
        assert serving._free_port(None) not in (0, usual)
        with pytest.raises(InputError, match="--prefect-port"):
            serving._free_port(usual)
    assert serving._free_port(None) == usual
