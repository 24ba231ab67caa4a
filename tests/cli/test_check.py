import pytest

from astrocascade.cli import main


@pytest.fixture
def check(capsys):
    def run(*words):
        status = main(["check", *map(str, words)])
        output = capsys.readouterr()
        return status, " ".join((output.out + output.err).split())

    return run


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "disks.csv"
    path.write_text("Star,Age,f,Rd,SpT\nA,0.5±0.1,2e-4,<40,G2\nB,4.5,<1e-5,80,K0\nC,,1e-4,60,F5\n")
    return path


def test_the_example(check):
    status, output = check("--example")
    assert status == 0
    assert "Usable rows: 10 (detections: 10, upper limits: 0)" in output
    assert "eta Crv 1500 +1000 -500" in output


def test_matches_values_notes_and_skipped_rows_are_shown(check, table):
    status, output = check(table, "--column", "age=Age:Gyr")
    assert status == 0
    for text in (
        "Usable rows: 2 (detections: 1, upper limits: 1). Rows left out: 1.",
        "age is column 'Age', in Gyr (as you gave it).",
        "radius is column 'Rd', in au (the default).",
        "sptype is column 'SpT'.",
        "1 A 500 +-100 0.0002 - G2 2 B 4500 <1e-05 80 K0",
        "row 1, A: The radius is dropped",
        "row 3, C: age is missing",
    ):
        assert text in output


def test_a_cluster_gets_its_distance_and_type_from_options(check, tmp_path):
    path = tmp_path / "cluster.csv"
    path.write_text("name,flux_880um (mJy),flux_880um_err\nOak,1.4,0.2\nAsh,0.1,0.2\n")
    options = path, "--age", "5 Myr", "--radius", "50 au"
    assert "give --distance" in check(*options)[1]
    _, output = check(*options, "--distance", "140 pc", "--sptype", "K5")
    assert "1 Oak 5 140 K5 880 um: 1.4 +-0.2 mJy" in output
    assert "It would fit 2 of the 2 rows" in output


def test_questions_come_at_once_and_each_has_its_option(check, tmp_path):
    path = tmp_path / "iras.csv"
    path.write_text("name,age_Myr,flux_60um (Jy),q,a b,c\nOak,90,0.7,3,0,y\nAsh,90,0.4,1,1,n\n")
    status, output = check(path)
    assert (status, output.count("is not read, and could mark")) == (1, 3)
    ignored = "--column", "ignore=a b", "--column", "ignore=c"
    assert "700 mJy 2 Ash 90 60 um: <400 mJy" in check(path, "--column", "flux_60um_limit=q=1")[1]
    assert "60 um: 400 mJy" in check(path, *ignored, "--column", "ignore=q")[1]


def test_a_long_table_is_shown_whole_only_on_request(check, tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("name,age,f\n" + "".join(f"S{n},100,1e-4\n" for n in range(25)))
    assert "5 more; --all" in check(path)[1]
    assert "S24" in check(path, "--all")[1]


def test_reading_options_reach_the_reader(check, tmp_path):
    path = tmp_path / "mac.txt"
    path.write_bytes("name;age_Gyr;f\nMoór;1,200;1e-4\n".encode("mac-roman"))
    options = ("--encoding", "mac-roman", "--decimal", ",", "--format", "csv", "--sheet", "1")
    assert "Moór 1200 0.0001" in check(path, *options)[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "Give a TABLE"),
        (["TABLE"], "--column age=Age:Gyr or --column age=Age:Myr"),
        (["TABLE", "--example"], "not both"),
        (["--example", "--column", "age=t"], "--column does not apply"),
        (["TABLE", "--column", "age"], "ROLE=NAME"),
        (["TABLE", "--column", "age=Age", "--column", "age=f"], "twice"),
        (["TABLE", "--readme", "TABLE"], "describes no file"),
        (["absent.csv"], "Cannot open absent.csv"),
    ],
)
def test_errors_are_one_message(check, table, words, cause):
    status, output = check(*(table if word == "TABLE" else word for word in words))
    assert status == 1
    assert output.startswith("astrocascade: error:")
    assert cause in output


def test_it_says_what_fit_would_do(check, tmp_path):
    path = tmp_path / "stars.csv"
    path.write_text("name,age,f,ColdTemp,SpT\nA,100,1e-4,60,G2V\nB,200,1e-4,70,K0III\n")
    assert "It would refuse this table" in check(path)[1]
    assert "--column temperature=ColdTemp" in check(path)[1]
    output = check(path, "--column", "temperature=ColdTemp")[1]
    assert "It would fit 1 of the 2 rows" in output
    assert "row 2, B: its spectral type is not a dwarf's" in output
    assert "It would fit 2 of" in check(path, "--radius", "50 au", "--lstar", "9 L_sun")[1]
    slow = ("--law", "emulated", "--eccentricity", "0.001")
    assert "It would fit 0 of" in check(path, "--radius", "50 au", *slow)[1]


def test_joins_and_their_options_reach_the_reader(check, tmp_path):
    (tmp_path / "dust.csv").write_text("name,group,flux_70um_mJy\nA,TWA,3±2\nB,none,9±1\n")
    (tmp_path / "ages.csv").write_text("group;age_Gyr\nTWA;1,200\n")
    words = tmp_path / "dust.csv", "--join", tmp_path / "ages.csv", "--join-on", "group"
    assert "--join-decimal ," in check(*words)[1]
    output = check(*words, "--join-decimal", ",", "--age", "5 Myr")[1]
    assert "1 A 1200 70 um: 3 +-2 mJy 2 B 5 70 um: 9 +-1 mJy" in output
    assert "detections: 1, upper limits: 1" in output
