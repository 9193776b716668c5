import numpy as np
import pandas as pd
import pytest

from reading import refusal, write
from viager.io.experience import read_experience
from viager.io.inputs import Inputs
from viager.io.source import TableSource
from viager.mortality.table import FEMALE, MALE


def experience(sex=MALE, inputs=None, **files):
    sources = {key: TableSource.model_validate(file) for key, file in files.items()}
    return read_experience(inputs or Inputs(), sex, **sources)


def hmd(folder, what, *rows):
    head = f"Utopia, {what} (period 1x1), \tLast modified: 25 Sep 2021;  Methods Protocol: v6\n\n"
    return write(folder, head + "\n".join(["  Year  Age  Female  Male  Total", *rows]), what)


def test_the_open_age_and_cells_without_data(tmp_path):
    deaths = hmd(tmp_path, "Deaths", "2000 108 1 2.50 3.5", "2000 109 1 . .", "2000 110+ 0 0.00 0")
    exposures = hmd(
        tmp_path, "Exposure to risk", "2000 108 4 5 9", "2000 109 2 3 5", "2000 110+ 1 0 1"
    )
    men = experience(deaths=deaths, exposures=exposures)
    assert (men.ages.tolist(), men.widths.tolist()) == ([108, 109, 110], [1, 1, 0])
    np.testing.assert_array_equal(men.rates[:, 0], [0.5, np.nan, np.nan])
    assert experience(FEMALE, deaths=deaths, exposures=exposures).rates[:, 0].tolist() == [
        0.25,
        0.5,
        0,
    ]
    assert experience(None, deaths=deaths, exposures=exposures).deaths[0, 0] == 3.5
    assert "holds exposures, not deaths" in refusal(experience, deaths=exposures, exposures=deaths)


def test_a_year_of_new_borders_is_read_as_it_ended(tmp_path):
    rates = hmd(tmp_path, "Death rates", "1913 0 0 0.1 0", "1914- 0 0 0.2 0", "1914+ 0 0 0.3 0")
    read = experience(rates=rates)
    assert (read.years.tolist(), read.rates.tolist()) == ([1913, 1914], [[0.1, 0.3]])


def test_long_and_wide_agree(tmp_path):
    long = pd.DataFrame(
        {
            "Année": [2000, 2000, 2001, 2001],
            "Age": [60, 62] * 2,
            "Décès": [1, 2, 3, 0],
            "Exposition": 50,
        }
    )
    both = pd.concat([long.assign(sexe="H"), long.assign(sexe="F", Exposition=9)])
    wide = {
        "deaths": write(tmp_path, "age,2000,2001\n60,1,3\n62,2,0\n", "deaths.csv"),
        "exposures": write(tmp_path, "year,60,62\n1999,7,7\n2000,50,50\n2001,50,50\n"),
    }
    inputs = Inputs()
    for files in (wide, {"deaths": long, "exposures": long}, {"deaths": both, "exposures": both}):
        read = experience(inputs=inputs, **files)
        np.testing.assert_array_equal(read.rates, [[0.02, 0.06], [np.nan] * 2, [0.04, 0]])
    assert len(inputs.warnings) == 1 and "Only the cells that both have" in inputs.warnings[0]
    swapped = {"deaths": wide["exposures"], "exposures": wide["deaths"]}
    assert "name the right files" in refusal(experience, **swapped)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age,mx\n60,0.1\n", "by age and calendar year"),
        ("age,2000,2001\n60,0.1,-0.1\n", "row 2, column 2001, value -0.1"),
        ("age,2000,2001\n60,12,11\n61,13,12\n", 'mx = "per-mille"'),
        ("age,2000,2001\n1-4,0.1,0.1\n3,0.1,0.1\n", "overlaps age 3"),
        ("age,2000,2001\n0,0.1,0.1\n01-Apr,0.1,0.1\n", "keeps as text"),
        ("year,age,mx\n1950-1954,0,0.1\n", "Give single years"),
        ("age,2000,20O1,2002\n60,0.1,0.1,0.1\n", "'20O1' among its years"),
        ("year,age,sex,mx\n2000,60,F,0.1\n", "has no male rows"),
    ],
)
def test_bad_rates_are_refused(tmp_path, text, expected):
    assert expected in refusal(experience, rates=write(tmp_path, text))


def test_probabilities_become_central_rates():
    read = experience(rates="soa:1501")
    assert (read.years[0], read.years[-1], read.ages[-1], read.deaths) == (1900, 2007, 119, None)
    assert read.rates[0, 0] == pytest.approx(-np.log(1 - 0.145957))
    assert np.count_nonzero(~read.observed) == 140


@pytest.mark.parametrize("country", ["BEL", "FRATNP", "GBRTENW", "GBR_NP", "USA"])
def test_the_human_mortality_database_agrees_with_pandas(data, country):
    files = {
        name: data / f"hmd/{country}/{name.title()}_1x1.txt" for name in ("deaths", "exposures")
    }
    read = experience(FEMALE, **files)
    for name, path in files.items():
        theirs = pd.read_csv(
            path, sep=r"\s+", skiprows=2, na_values=".", float_precision="round_trip"
        )
        np.testing.assert_array_equal(getattr(read, name).T.ravel(), theirs["Female"])


def test_every_other_public_layout_loads(data):
    other = data / "hmd/other-layouts"
    canada = experience(rates=other / "CAN.Mx_5x1.txt")
    assert (canada.widths[[0, 1, 2, -1]].tolist(), canada.rates[1, 0]) == ([1, 4, 5, 0], 0.009261)
    counted = other / "CAN.Deaths_5x1.txt"
    exposures = pd.DataFrame({"age": ["0", "1-4"], "1921": 1e5, "1922": 1e5})
    assert experience(deaths=counted, exposures=exposures).deaths[0, 0] == 15076.73
    assert experience(rates=other / "GBR_NP.Mx_1x1.txt").rates[0, 0] == 0.092574
    assert experience(rates=other / "USA.mltper_1x1.txt").rates[0, 0] == 0.06859
    grouped = experience(None, rates=data / "us-ssa/grouped-rates.csv")
    assert grouped.ages.tolist() == [0, 1, *range(5, 86, 10)] and grouped.rates.shape == (11, 108)
    social = experience(rates=data / "us-ssa/PerLifeTables_M_Hist_TR2020.csv")
    assert social.rates[0, 0] == pytest.approx(-np.log(1 - 0.145957))
    english = experience(
        deaths=data / "ew-males/deaths.csv", exposures=data / "ew-males/exposures.csv"
    )
    assert english.rates.shape == (101, 51) and english.rates[0, 0] == 9988 / 403002.61


def test_a_file_without_sexes_that_serves_both_is_warned_of(tmp_path):
    inputs, source = Inputs(), TableSource(file=write(tmp_path, "age,2000,2001\n60,0.1,0.1\n"))
    read_experience(inputs, MALE, rates=source)
    assert not inputs.warnings
    read_experience(inputs, FEMALE, rates=source)
    assert "used for both" in inputs.warnings[0]
