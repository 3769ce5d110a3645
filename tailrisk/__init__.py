"""Extreme-value analysis of aircraft navigation errors, for collision risk models.

The names in `__init__.pyi` are the public interface, and keep working in every later release.
Each loads on first use.
"""

import lazy_loader

from tailrisk.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
