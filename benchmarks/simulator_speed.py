"""CPU time of the simulator, beside the plain solver and SciPy's BDF, on one core.

Each run covers 1e4 collision times at v²/Q = 128. Compilation is left out.
"""

import resource
import time

import numpy as np
from plain_solver import PlainCascade
from threadpoolctl import threadpool_limits

from astrocascade import alpha
from astrocascade.coagulation import Settings, simulate

V2Q = 128
END = 1e4 * alpha(V2Q)
PLAIN_STEPS_PER_DECADE = 33
PLAIN_TIMES = END * np.logspace(-9, 0, 9 * PLAIN_STEPS_PER_DECADE + 1)


def cpu_seconds(function, *arguments, repeats=1, **options):
    """The median time, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(*arguments, **options)
        seconds.append(time.process_time() - start)
    return np.median(seconds), result


def simulator(delta, **options):
    """M_d and L_d at the end, as shares of their first values, and the number of bins."""
    law = {} if "strength" in options else {"v2q": V2Q}
    settings = Settings.preset("1au", delta=delta, **law, **options)
    run = simulate(settings, END * settings.t0, progress=False)
    shares = [float(track[-1] / track[0]) for track in (run.mass, run.luminosity)]
    return np.array(shares), run.bin_mass.shape[1]


def plain(delta, method):
    cascade = PlainCascade(V2Q, delta)
    state = getattr(cascade, method)(PLAIN_TIMES)[-1]
    return np.array([state[1:].sum(), cascade.luminosity(state)])


def scaling():
    """Print the time against the number of bins, and return the result on the finest grid."""
    print("\ndelta  bins  CPU s")
    sizes, times = [], []
    for delta in (1.2, 1.1, 1.05, 1.03, 1.02):
        seconds, (shares, bins) = cpu_seconds(simulator, delta, repeats=3)
        sizes.append(bins)
        times.append(seconds)
        print(f"{delta:5} {bins:5} {seconds:6.2f}")
    slopes = [np.polyfit(np.log(sizes[i:]), np.log(times[i:]), 1)[0] for i in (0, 2)]
    print(f"Time grows as bins^{slopes[0]:.2f}, and as bins^{slopes[1]:.2f} over the last three.")
    return shares


def main():
    simulator(2, shot_noise=True)
    simulator(1.05)
    print(f"Peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    plain(2, "rosenbrock")
    finest = scaling()

    def ours(**options):
        return lambda: simulator(1.05, **options)[0]

    contenders = {
        "simulator": ours(),
        "plain solver": lambda: plain(1.05, "rosenbrock"),
        "SciPy's BDF": lambda: plain(1.05, "bdf"),
        "with gravity": ours(gravity=True),
        "with rocky strength": ours(strength="rocky"),
        "with shot noise": ours(shot_noise=True),
        "with all three": ours(gravity=True, strength="rocky", shot_noise=True),
    }
    print("\nAt delta = 1.05       CPU s  ratio  errors of M_d, L_d against delta = 1.02")
    # A shared machine's speed drifts, so each ratio is to default runs just before and after.
    after = cpu_seconds(ours(), repeats=3)[0]
    for name, contender in contenders.items():
        seconds, shares = cpu_seconds(contender)
        before, after = after, cpu_seconds(ours(), repeats=3)[0]
        errors = [] if name.startswith("with") else [f"{e:+7.2%}" for e in shares / finest - 1]
        print(
            f"{name:20} {seconds:6.2f} {2 * seconds / (before + after):6.1f}", *errors, flush=True
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
