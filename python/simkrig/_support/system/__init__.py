"""All that differs between POSIX and Windows. `posix` says what each name is for.

A supervisor imports this without the rest of simkrig, so it uses no other part of it.
"""

import sys

if sys.platform == "win32":
    from simkrig._support.system import windows as system
else:
    from simkrig._support.system import posix as system

__all__ = ["system"]
