"""What importing astrocascade adds to importing astropy.modeling.fitting.

Astropy loads our entry point by itself, so each trial hides the entry point at first.
"""

import statistics
import subprocess
import sys

TRIAL = """
import importlib.metadata, time
began = time.process_time()
points = importlib.metadata.entry_points(group="astropy.modeling")
others = importlib.metadata.EntryPoints(p for p in points if "astrocascade" not in p.value)
importlib.metadata.entry_points = lambda **kwargs: others
import astropy.modeling.fitting, sys
assert "astrocascade" not in sys.modules
middle = time.process_time()
import astrocascade, astrocascade.inference.fitter
print((time.process_time() - middle) / (middle - began))
"""

if __name__ == "__main__":
    shares = [float(subprocess.check_output([sys.executable, "-c", TRIAL])) for _ in range(9)]
    print(f"astrocascade adds {statistics.median(shares):.1%}")
