"""The treaties: which to buy, what the bought ones leave, and each one's terms."""

import numpy as np
import pandas as pd

from viager.io.result import StoredResult
from viager.report import formats
from viager.report.charts import Bars, Histogram, Mark
from viager.report.formats import money, percent, with_error
from viager.report.page import Column, Figure, Section, Table

COST_OF_CAPITAL = 0.06
_VIEWS = {
    "capital_freed": "Run-off",
    "capital_freed_one_year": "One year",
    "capital_freed_standard_formula": "Standard formula",
}
_SHARE = formats.percents(1)
_TERMS = {
    "attachment": ("Attachment", money),
    "limit": ("Limit", money),
    "chance_of_attaching": ("Chance of attaching", percent),
    "chance_of_exhausting": ("Chance of exhausting", percent),
    "level_rate": ("Level rate", percent),
    "single_rate": ("Single premium over the reserve", percent),
    "level_premium": ("Level premium", money),
    "mean_deductible": ("Mean deductible, in years", formats.decimals(1)),
    "fee": ("Fee", percent),
    "fixed_leg": ("Fixed leg", money),
    "coupon": ("Coupon", money),
    "principal": ("Principal", money),
    "bond_price": ("The bond's price", money),
    "binomial_premium": ("Premium without trend risk", money),
}


def answer(result: StoredResult) -> str:
    if "treaties" not in result:
        return ""
    alone, said = _alone(result), []
    if len(alone) > 1:
        said.append(_advice(alone))
    if "programme" in result:
        whole = _programme(result)
        bought = [one["name"] for one in result.facts["treaties"] if one["bought"]]
        subject = (
            f"The treaty {bought[0]!r} frees" if len(bought) == 1 else "The bought treaties free"
        )
        freed = with_error(whole["capital_freed"], whole["capital_freed error"])
        said.append(
            f"{subject} {freed} of run-off capital, for a premium of {money(whole['premium'])}."
        )
    return " ".join(said)


def figures(result: StoredResult) -> list[Figure]:
    if "programme" not in result:
        return []
    whole = _programme(result)
    return [
        Figure(
            "Capital freed",
            whole["capital_freed"],
            whole["capital_freed error"],
            note="by the bought treaties",
        ),
        Figure(
            "Cost of the treaties",
            whole["cost"],
            whole["cost error"],
            note="premiums less expected recoveries",
        ),
    ]


def sections(result: StoredResult) -> list[Section]:
    if "treaties" not in result:
        return []
    alone = _alone(result)
    found = [_choice(result, alone)] if len(alone) > 1 else []
    return [*found, _treaties(result, with_notes=not found)]


def _wide(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each treaty, with each measure at its highest level and its error."""
    rows = rows.drop_duplicates(["treaty", "measure"], keep="last")
    values, errors = (
        rows.pivot(index="treaty", columns="measure", values=name)
        for name in ("value", "std_error")
    )
    wide = values.join(errors.add_suffix(" error")).loc[rows["treaty"].unique()]
    return wide.reset_index()


def _programme(result: StoredResult) -> pd.Series:
    return _wide(result.table("programme").assign(treaty="Together")).iloc[0]


def _alone(result: StoredResult) -> pd.DataFrame:
    alone = _wide(result.table("treaties_alone"))
    saving = COST_OF_CAPITAL * result.facts["years_held"] * alone["capital_freed"]
    return alone.assign(gain=saving - alone["cost"]).sort_values(
        "gain", ascending=False, kind="stable"
    )


def _advice(alone: pd.DataFrame) -> str:
    best, rate = alone.iloc[0], formats.level(COST_OF_CAPITAL)
    if not best["gain"] > 0:
        return f"If capital costs {rate} a year, no cover saves as much as it costs."
    return (
        f"If capital costs {rate} a year, the best cover alone is {best['treaty']!r}: it frees "
        f"{money(best['capital_freed'])} at a cost of {money(best['cost'])}, and gains "
        f"{money(best['gain'])}."
    )


def _columns(
    frame: pd.DataFrame, wanted: dict[str, tuple[str, formats.Format]]
) -> dict[str, Column | str]:
    columns: dict[str, Column | str] = {"treaty": "Treaty"}
    for name, (heading, style) in wanted.items():
        if name in frame:
            error = f"{name} error"
            columns[name] = Column(heading, style, error if error in frame else None)
    return columns


def _choice(result: StoredResult, alone: pd.DataFrame) -> Section:
    rate, views = formats.level(COST_OF_CAPITAL), [name for name in _VIEWS if name in alone]
    wanted = {
        "cost": ("Cost", money),
        **{name: (f"Freed: {_VIEWS[name].lower()}", money) for name in views},
        "effectiveness_variance": ("Variance removed", _SHARE),
        "break_even_cost_of_capital": ("Pays if capital costs over", _SHARE),
    }
    blocks = [
        Bars(
            f"Gain from each cover, if capital costs {rate} a year",
            alone["treaty"],
            alone["gain"],
            note="The saving on the run-off capital that it frees, less its cost.",
        ),
        Bars(
            "Capital freed by each cover",
            alone["treaty"],
            {_VIEWS[name]: alone[name] for name in views},
            errors={_VIEWS[name]: alone[f"{name} error"] for name in views},
        ),
        Table(
            "Each cover alone, best first",
            alone,
            _columns(alone, wanted),
            most=len(alone),
            strong=[0],
        ),
        *_notes(result, alone),
    ]
    text = (
        f"{_advice(alone)} A cover's cost is its premiums less what it is expected to pay. The "
        f"capital that it frees runs off with the book, which is like holding it for "
        f"{result.facts['years_held']:.1f} years."
    )
    return Section("Which cover should I buy?", text, blocks)


def _notes(result: StoredResult, wide: pd.DataFrame) -> list[str]:
    def named(flag: str) -> str:
        return ", ".join(repr(one["name"]) for one in result.facts["treaties"] if one[flag])

    notes = []
    if named("option"):
        revalued = "capital_freed_one_year" in wide
        notes.append(
            (
                "Under a stress or next year's update, a treaty keeps its terms and is revalued on the "
                "new central projection. That, like the best estimate,"
                if revalued
                else "The best estimate"
            )
            + " gives a layer only what it pays on that one projection, and misses the value of "
            f"the chance that it pays more. This concerns {named('option')}."
            + (
                " Their one-year and standard-formula figures can therefore be too low or too high; "
                "the run-off's and the premiums are not affected."
                if revalued
                else ""
            )
        )
    if named("shares_trend"):
        notes.append(
            f"The index of {named('shares_trend')} shares the book's trend, which hides part of "
            "the basis risk. Give it a basis_volatility, or another population, to show it."
        )
    return notes


def _treaties(result: StoredResult, with_notes: bool) -> Section:
    wide, level = _wide(result.table("treaties")), formats.level(max(result.job["levels"]))
    facts = pd.DataFrame(result.facts["treaties"])
    facts["segments"] = [", ".join(names) or "all" for names in facts["segments"]]
    blocks: list[Histogram | Table | str | None] = []
    text = "No treaty is bought, so each is priced alone."
    if "programme" in result:
        bought = (
            pd.concat([wide[facts["bought"]], _programme(result).to_frame().T])
            if facts["bought"].sum() > 1
            else wide[facts["bought"]]
        )
        paths, text = (
            result.table("paths"),
            "Each bought treaty applies to what those before it leave.",
        )
        marks = [
            Mark(
                f"{label} VaR {level}", result.measure(name, "var", max(result.job["levels"])).value
            )
            for name, label in (("runoff", "Gross"), ("runoff_net", "Net"))
        ]
        runoffs = {"Gross": paths["runoff"], "Net": paths["runoff_net"]}
        wanted = {
            "cost": ("Cost", money),
            **{name: (f"Freed: {label.lower()}", money) for name, label in _VIEWS.items()},
            "net_var": (f"Net VaR {level}", money),
            "net_tvar": (f"Net TVaR {level}", money),
        }
        blocks += [
            Histogram(
                "The run-off, gross and net",
                runoffs,
                weights=paths["weight"],
                x="Present value",
                marks=marks,
                wide=True,
            ),
            Table(
                "The bought treaties, in order", bought, _columns(bought, wanted), most=len(bought)
            ),
        ]
    prices = {
        "best_estimate": ("Best estimate", money),
        "pure_premium": ("Pure premium", money),
        "premium": ("Premium", money),
        "reinsurer_var": (f"Reinsurer's VaR {level}", money),
        "reinsurer_tvar": (f"TVaR {level}", money),
    }
    hedging = {
        "effectiveness_variance": ("Variance removed", _SHARE),
        "effectiveness_var": (f"Of the VaR {level} less the mean", _SHARE),
        "best_ratio": ("Best multiple of it", formats.decimals(2)),
        "effectiveness_at_best_ratio": ("Variance that would remove", _SHARE),
    }
    facts["terms"] = [_terms(row) for _, row in wide.iterrows()]
    described = {
        "name": "Treaty",
        "bought": "Bought",
        "segments": "Segments",
        "pays": "It pays",
        "terms": "Terms",
    }
    blocks += [
        Table(
            "Prices",
            wide,
            _columns(wide, prices),
            most=len(wide),
            note="The reinsurer's loss is what it pays less the premiums. A swap pays its floating leg less the central one.",
        ),
        Table(
            "Hedge effectiveness",
            wide,
            _columns(wide, hedging),
            most=len(wide),
            note="On what each covers. The best multiple is fitted on half of the paths and measured on the others.",
        )
        if "effectiveness_variance" in wide
        else None,
        Table("Terms", facts, described, most=len(facts)),
    ]
    return Section("Treaties", text, [*blocks, *(_notes(result, wide) if with_notes else [])])


def _terms(row: pd.Series) -> str:
    given = [name for name in _TERMS if np.isfinite(row.get(name, np.nan))]
    said = [
        f"{_TERMS[name][0]} {with_error(row[name], row[f'{name} error'], _TERMS[name][1])}"
        for name in given
    ]
    return ". ".join(said)
