"""The reader of radial profiles."""

import numpy as np
import pytest
from astropy import units as u

from astrocascade import InputError
from astrocascade.catalog.profile import read_profile

HEADER = "# r [arcsec]\tI [Jy/sr]\tI_err [Jy/sr]"
ROWS = [f"{r / 2} {10 * r} 2" for r in range(1, 9)]


@pytest.fixture
def read(tmp_path):
    def from_lines(*lines, columns=None):
        (tmp_path / "p.txt").write_text("\n".join(lines) + "\n")
        return read_profile(tmp_path / "p.txt", columns)

    return from_lines


def test_a_title_is_passed_over_and_rows_without_numbers_are_listed(read):
    profile = read("# Extracted from a.fits", HEADER, "9 nan 2", *ROWS[::-1], "# 7 1 1")
    assert list(profile.rows) == list(range(9, 1, -1))
    assert u.allclose(profile.radii, np.arange(1, 9) / 2 * u.arcsec)
    assert u.allclose(profile.brightness[-1], 80 * u.Jy / u.sr)
    left_out = [(row.row, row.reason) for row in profile.skipped]
    assert left_out == [(1, "it has no brightness"), (10, "it is commented out")]


def test_columns_can_be_named_by_number_with_units(read):
    with pytest.raises(InputError, match="--column radius=NAME:UNIT"):
        read(*ROWS)
    columns = {"radius": "1:au", "brightness": "2:mJy/beam", "brightness_err": "3"}
    profile = read(*ROWS, columns=columns)
    assert (profile.radii[0], profile.errors[0]) == (0.5 * u.au, 2 * u.mJy / u.beam)


def test_decimal_commas(read):
    profile = read(
        "r (au);I (Jy/sr);err", *(row.replace(" ", ";").replace(".", ",") for row in ROWS)
    )
    assert profile.radii[0] == 0.5 * u.au


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["r I err", *ROWS], "'r' is without a unit"),
        (["r_au I err", *ROWS], "'I' is without a unit"),
        (["r_au,I (mJy),err", *(row.replace(" ", ",") for row in ROWS)], "is in mJy, but"),
        (["r_au,log I (Jy/sr),err", *(row.replace(" ", ",") for row in ROWS)], "logarithmic"),
        ([HEADER.replace("I_err", "T"), *ROWS], "No column is known as the error"),
        ([HEADER, *ROWS[:5]], "needs 6 points or more, and this has 5"),
        ([HEADER, *ROWS, "9 1 0"], "error of row 9 is not positive"),
        ([HEADER, *ROWS, "-1 1 1"], "radius of row 9 is negative"),
        ([HEADER, *ROWS, ROWS[1]], "Rows 2 and 9 have the same radius"),
        ([HEADER, *ROWS, "9 <1 1"], "In row 9, '<1' in column .* is not one plain number"),
        ([HEADER, *ROWS, "9 inf 1"], "In row 9, 'inf'"),
        ([HEADER, *(f"{r} 1 1" for r in range(2001))], "2,001 points, and the limit is 2,000"),
    ],
)
def test_faults_are_named(read, lines, words):
    with pytest.raises(InputError, match=f"p.txt: .*{words}"):
        read(*lines)


def test_the_limit_itself_is_read(read):
    assert len(read(HEADER, *(f"{r} 1 1" for r in range(2000))).radii) == 2000
