"""CPU time of the simulator, beside the plain solver and SciPy's BDF, on one core.

Each run covers 1e4 collision times at v²/Q = 128. Compilation is left out.
"""

import itertools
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
GOAL = 0.01
"""The error of M_d and of L_d, at the end of the run, for which the solvers are also timed."""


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


def plain(delta, method, steps_per_decade=PLAIN_STEPS_PER_DECADE):
    cascade = PlainCascade(V2Q, delta)
    state = getattr(cascade, method)(END * np.logspace(-9, 0, 9 * steps_per_decade + 1))[-1]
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


def simulator_to_goal(exact):
    """Print and return the least time in which the simulator meets the goal."""
    passed = []
    for delta, tolerance in itertools.product((2, 1.5, 1.4, 1.3, 1.2, 1.1), (0.1, 0.03, 0.01)):
        options = {"tolerance": tolerance, "rows_per_decade": 10}
        seconds, (shares, bins) = cpu_seconds(simulator, delta, repeats=3, **options)
        if np.all(np.abs(errors := shares / exact - 1) < GOAL):
            passed.append((seconds, delta, bins, tolerance, *errors))
    line = "simulator     {:8.2f} s  delta = {}, {} bins, tolerance {}; errors {:+.2%}, {:+.2%}"
    print(line.format(*min(passed)))
    return min(passed)[0]


def plain_to_goal(exact):
    """Print and return the same for the plain solver, which would need hours: so extrapolate.

    Its error in ln M_d or ln L_d is a power of the bins' width plus a power of the steps' length.
    """

    def errors(delta, steps):
        return np.log(plain(delta, "rosenbrock", steps) / exact)

    # Richardson's extrapolation gives the order in time, and the error that the steps add.
    steps = PLAIN_STEPS_PER_DECADE
    long, middle, short = (errors(1.4, steps * times) for times in (1, 2, 4))
    time_order = np.log2((long - middle) / (middle - short))
    from_steps = (long - middle) / (1 - 2**-time_order)

    (coarse_seconds, coarse), (seconds, fine) = (cpu_seconds(errors, d, steps) for d in (1.1, 1.05))
    refinement = np.log(np.log(1.1) / np.log(1.05))
    from_bins = fine - from_steps
    grid_order = np.log((coarse - from_steps) / from_bins) / refinement
    cost_order = np.log(seconds / coarse_seconds) / refinement

    # The cheapest pair of factors on the number of bins and on the number of steps.
    more_bins, more_steps = np.meshgrid(*[np.geomspace(1, 100, 500)] * 2)
    expected = from_bins * more_bins[..., None] ** -grid_order
    expected += from_steps * more_steps[..., None] ** -time_order
    meets_goal = np.all(np.abs(np.expm1(expected)) < GOAL, axis=-1)
    cost = np.where(meets_goal, seconds * more_bins**cost_order * more_steps, np.inf)
    best = cost.argmin()
    print(
        f"plain solver  {cost.min():8.2g} s  delta = {1.05 ** (1 / more_bins.flat[best]):.4f}, "
        f"{steps * more_steps.flat[best]:.0f} steps a decade; EXTRAPOLATED from delta = 1.05,\n"
        f"  with M_d of order {grid_order[0]:.2f} in the bins and {time_order[0]:.2f} in time, "
        f"and a cost that grows as bins^{cost_order:.2f}"
    )
    return cost.min()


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

    print(f"\nTo {GOAL:.0%} in both M_d and L_d, against delta = 1.02 with a tolerance of 1e-3")
    exact = simulator(1.02, tolerance=1e-3)[0]
    seconds = simulator_to_goal(exact)
    print(f"ratio         {plain_to_goal(exact) / seconds:8.1g}    (extrapolated)")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
