"""Plan whom to approach on X, pace the steps, and learn from the answers.

The public names are listed in __init__.pyi, and are loaded when first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
