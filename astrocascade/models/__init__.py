"""The cascade laws as astropy models."""

from ..laws.broad import BroadDiskLuminosity
from ..laws.emulated import EmulatedLuminosity
from ..laws.extended import ExtendedDisk
from ..laws.loehne import LoehneLuminosity
from ..laws.material import MaterialLuminosity
from ..laws.ring import RingLargestBody, RingLuminosity, RingMass
from ..laws.simulation import SimulatedLuminosity
from ..laws.wyatt import WyattLuminosity
from ..modeling.curves import DiskMass, DustLuminosity, LargestBodyRadius
from ..modeling.delay import DelayedStart
from .excess import BlackbodyExcess
from .flux import DiskFlux
from .profiles import OpticalDepthProfile, SurfaceBrightnessProfile
from .spectrum import DiskSpectrum

__all__ = [
    "BlackbodyExcess",
    "BroadDiskLuminosity",
    "DelayedStart",
    "DiskFlux",
    "DiskMass",
    "DiskSpectrum",
    "DustLuminosity",
    "EmulatedLuminosity",
    "ExtendedDisk",
    "LargestBodyRadius",
    "LoehneLuminosity",
    "MaterialLuminosity",
    "OpticalDepthProfile",
    "RingLargestBody",
    "RingLuminosity",
    "RingMass",
    "SimulatedLuminosity",
    "SurfaceBrightnessProfile",
    "WyattLuminosity",
]
