import numpy as np
import pandas as pd
import pytest

import viager
from small_jobs import book, write_job
from viager.audit.differences import paired_errors


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    return write_job(tmp_path_factory.mktemp("job"))


@pytest.fixture(scope="module")
def base(job):
    return viager.run(job, in_process=True)


def verdicts(comparison):
    figures = comparison.figures.query("table == 'measures'")
    return dict(zip(figures["row"], figures["verdict"], strict=True))


def test_the_same_job(job, base):
    comparison = viager.compare(base, viager.run(job, in_process=True))
    assert comparison.identical
    assert "same, to the last bit" in repr(comparison)


def test_another_seed_is_noise(job, base):
    other = viager.run(job, in_process=True, set={"seed": 2})
    comparison = viager.compare(base, other)
    assert comparison.job == {"seed": "1 → 2"}
    assert set(verdicts(comparison).values()) == {"within noise"}
    row = comparison.figures.set_index("row").loc["runoff, mean"]
    before, after = (result.measure("runoff", "mean") for result in (base, other))
    assert row["change"] == after.value - before.value
    assert row["std_error"] == pytest.approx(np.hypot(before.std_error, after.std_error))


def test_a_small_change_shows_on_the_same_seed(job, base):
    other = viager.run(job, in_process=True, set={"rates.flat": 0.0301})
    comparison = viager.compare(base, other)
    assert verdicts(comparison)["runoff, best_estimate"] == "exact"
    assert verdicts(comparison)["runoff, mean"] == "beyond noise"
    row = comparison.figures.set_index("row").loc["runoff, mean"]
    changes = other.table("paths")["runoff"] - base.table("paths")["runoff"]
    assert row["std_error"] == pytest.approx(changes.sem())
    assert abs(row["change"]) < base.measure("runoff", "mean").std_error / 10
    assert "beyond noise" in comparison._repr_html_()


def test_a_changed_book_is_matched_by_id(base, tmp_path):
    policies = book().iloc[:0:-1].copy()
    policies.loc[policies["id"] == "7", "amount"] = 3000
    comparison = viager.compare(
        base, viager.run(write_job(tmp_path, policies=policies), in_process=True)
    )
    assert "rows 6 → 5" in comparison.inputs["book.csv"]
    assert "1 row only in A" in comparison.tables["policies"]
    changed = comparison.figures.query("table == 'policies' and verdict != 'rounding'")
    assert changed["row"].tolist() == ["7"]
    assert changed["b"].item() == pytest.approx(2 * changed["a"].item())


@pytest.mark.parametrize("disturbance", [0.001, 0.1, 1])
def test_the_error_of_a_change_is_its_spread_over_seeds(disturbance):
    generator, changes, errors = np.random.default_rng(1), [], []
    for _ in range(150):
        before = generator.normal(size=1000)
        after = before + disturbance * generator.normal(size=1000)
        tables = [{"paths": pd.DataFrame({"weight": 1.0, "x": x})} for x in (before, after)]
        noise = paired_errors(*tables, [0.95])
        errors.append([noise["x", None, measure, 0.95] for measure in ("var", "tvar")])
        old, new = np.sort(before), np.sort(after)
        changes.append([new[949] - old[949], new[950:].mean() - old[950:].mean()])
    stated = np.sqrt(np.mean(np.square(errors), axis=0))
    var, tvar = stated / np.std(changes, axis=0)
    assert var == pytest.approx(1, abs=0.25)
    # A TVaR's error is measured from its VaR, whose own luck can double the variance of a change.
    assert 0.85 < tvar < 1.15 * np.sqrt(2)
