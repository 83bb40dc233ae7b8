"""Does this code draw from the distribution that it claims?

The public names are listed in `__init__.pyi`. They load on first use, because scipy and pandas
take seconds to import.
"""

import lazy_loader

from samplecheck.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
