"""What a law of your own is made from. Ours are in `astrocascade.models`."""

import importlib
import pkgutil
from functools import cache

from ..modeling.dust_law import DustLaw, law_parameter
from ..modeling.law import NamedLaw
from .extended import extended_law

__all__ = ["DustLaw", "law_parameter"]


@cache
def named_laws() -> dict[str, NamedLaw]:
    """The ``NAMED_LAWS`` of each file here, and each of one ring as ``extended_NAME`` too."""
    files = (
        importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)
    )
    laws = [law for file in files for law in file.NAMED_LAWS]
    laws += [extended_law(law) for law in laws if law.model._is_ring]
    return {law.name: law for law in laws}
