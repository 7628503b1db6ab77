"""Prefect flows and the clock. __init__.pyi lists the public names."""

import lazy_loader

from followback.flows.environment import prepare

prepare()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
