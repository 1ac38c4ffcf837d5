"""The compiled inner loops, as the module `_native`."""

import sys
from pathlib import Path

# Python started in a checkout imports these sources, whose compiled part pip has put elsewhere.
__path__.extend(str(Path(entry, "warp", "_core")) for entry in sys.path if entry)
