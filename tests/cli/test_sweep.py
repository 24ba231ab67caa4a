from astropy.table import Table

from astrocascade.cli import main

SWEEP = ["sweep", "--preset", "1au", "--delta", "2", "--rmin", "1 m", "--until", "0.2 Myr"]
HERE = ["--jobs", "1", "--quiet"]


def test_values_and_seeds_are_crossed(tmp_path, capsys):
    varied = ["--v2q", "32", "500", "--seed", "1", "2", "--shot-noise"]
    assert main([*SWEEP, *HERE, *varied, "--out", str(tmp_path)]) == 0
    table = Table.read(tmp_path / "summary.ecsv")
    assert list(table.iterrows("v2q", "seed")) == [(32, 1), (32, 2), (500, 1), (500, 2)]
    assert table.meta["settings"]["rmin"] == "1000000.0 um"
    assert f"{table['gamma_mass'][3]:.3g}" in capsys.readouterr().out


def test_a_failed_run_is_listed_and_sets_the_exit_status(tmp_path, capsys):
    varied = ["--v2q", "1", "128", "--r-top", "300 km"]
    assert main([*SWEEP, *HERE, *varied, "--out", str(tmp_path)]) == 1
    assert "Row 1: Bodies grew to the top of the grid" in capsys.readouterr().out
    assert list(Table.read(tmp_path / "summary.ecsv")["status"]) == ["failed", "done"]
