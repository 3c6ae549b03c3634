"""Design LDPC codes by choosing which degrees meet.

`__init__.pyi` lists the whole public interface. Each name loads on first use, because numba, SciPy
and Matplotlib take a second or more to import.
"""

import lazy_loader

from designer.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
