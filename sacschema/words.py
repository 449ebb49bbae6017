"""SAC one word at a time. None stands for the undefined value, and `byteorder` is "little" or "big"."""

from sacschema.sac.words import *  # noqa: F403
from sacschema.sac.words import __all__ as __all__
