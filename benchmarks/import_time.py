"""What importing astrocascade adds to importing astropy.modeling.fitting.

Astropy loads our entry point by itself, so each trial hides the entry point at first.
"""

import statistics
import subprocess
import sys

TRIAL = """
import importlib.metadata, time
began = time.process_time()
find = importlib.metadata.entry_points
importlib.metadata.entry_points = lambda **kwargs: importlib.metadata.EntryPoints(
    point for point in find(**kwargs).select(**kwargs) if "astrocascade" not in point.value
)
import astropy.modeling.fitting, sys
assert "astrocascade" not in sys.modules
middle = time.process_time()
import astrocascade, astrocascade.inference.fitter
print((time.process_time() - middle) / (middle - began))
"""

if __name__ == "__main__":
    shares = [float(subprocess.check_output([sys.executable, "-c", TRIAL])) for _ in range(9)]
    print(f"astrocascade adds {statistics.median(shares):.1%}")
