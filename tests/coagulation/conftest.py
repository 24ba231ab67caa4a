import pytest

from astrocascade import alpha
from astrocascade._parallel import one_blas_thread
from astrocascade.coagulation import Settings, simulate


@pytest.fixture(autouse=True)
def blas_as_in_a_run():
    """Tests that step the solver themselves would otherwise spend their time on idle threads."""
    with one_blas_thread():
        yield


@pytest.fixture(scope="session")
def run_for():
    """Run the 1 au ring for a number of t0."""

    def run(length, **changes):
        settings = Settings.preset("1au", **{"v2q": 128, "delta": 1.5} | changes)
        return simulate(settings, length * settings.t0, progress=False)

    return run


@pytest.fixture(scope="session")
def standard_run(run_for):
    """v²/Q = 128 and δ = 1.1, for 1e4 collision times."""
    return run_for(1e4 * alpha(128), delta=1.1)
