"""Results and figures show themselves in a real kernel, with no set-up."""

import sys

import pytest

SET_UP = """
from astropy import units as u
from astrocascade.catalog import example_catalog
from astrocascade.coagulation import Settings, simulate
from astrocascade.survey import fit_disks
result = fit_disks(example_catalog().to_table()[:2], also="none")
settings = Settings.preset("1au", v2q=128, m0="1e-3 earthMass", r0="1 km", rmin="1 m")
run = simulate(settings, "1 Myr", progress=False)  # a bar would show if it has to compile
"""
VEGA = "result.posteriors['Vega']"


@pytest.mark.skipif(sys.platform == "win32", reason="talks to the kernel through local files")
def test_every_result_and_figure_displays(tmp_path, monkeypatch):
    from jupyter_client import KernelManager

    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    manager = KernelManager(transport="ipc", connection_file=str(tmp_path / "k.json"))
    manager.start_kernel()
    client = manager.blocking_client()
    client.start_channels()

    def shown(code):
        messages = []
        client.execute_interactive(code, output_hook=messages.append, timeout=300)
        assert not [each["content"] for each in messages if each["msg_type"] in ("stream", "error")]
        return [each["content"]["data"] for each in messages if "data" in each["content"]]

    try:
        client.wait_for_ready(120)
        assert shown(SET_UP) == []
        for code, words in ("result", "Fomalhaut"), (VEGA, "converged"):
            (output,) = shown(code)
            assert words in output["text/html"]
        figures = ["result.plot()", "run", "run.plot('mass')"]
        for code in [*figures, *(f"{VEGA}.plot_{kind}()" for kind in ("corner", "band", "traces"))]:
            (output,) = shown(code)
            assert output["image/png"].startswith("iVBORw0KGgo")
        messages = []
        with_bar = "fit_disks(example_catalog().to_table()[:1], also='none', progress=True);"
        client.execute_interactive(with_bar, output_hook=messages.append, timeout=300)
        assert "Sampling" in str([each["content"] for each in messages])
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
