"""What a table's labels say: ages such as 110+ and 1-4, years, sexes and quantities."""

import re
from typing import NamedTuple

from viager.io import limits
from viager.io.columns import spellings, split_unit
from viager.io.tables.surface import Axis
from viager.io.values.words import SEX_WORDS, fold, words_in

BOTH = 2
BOTH_WORDS = dict.fromkeys(
    spellings("total, T, both, both sexes, all, unisex, U, ensemble, tous, gesamt, insgesamt"), BOTH
)

_KEYS = {
    "age": "age, ages, x, age x, age group, attained age, issue age, entry age, select age, "
    "âge exact, âge atteint, classe d'âge, tranche d'âge, Alter, Altersgruppe, row column",
    "year": "year, years, année, annees, an, Jahr, t, time",
    "calendar_year": "calendar year, period, période, année civile, Kalenderjahr",
    "birth_year": "birth year, year of birth, yob, cohort, generation, cohorte, "
    "année de naissance, Geburtsjahr, Jahrgang",
    "sex": "sex, gender, sexe, genre, Geschlecht",
    "ultimate": "ult, ultimate",
}
_QUANTITIES = {
    "qx": "qx, q, qy, qxt, nqx, death probability, probability of death, probability of dying, "
    "quotient, quotient de mortalité, probabilité de décès, Sterbewahrscheinlichkeit",
    "lx": "lx, l, ly, survivors, number of lives, survivants, Überlebende",
    "mx": "mx, m, mxt, nmx, central rate, central death rate, Sterberate",
    "deaths": "deaths, death, dx, dxt, d, number of deaths, décès, Sterbefälle, Todesfälle, Tote",
    "exposures": "exposures, exposure, ex, ext, e, exposure to risk, exposed to risk, "
    "central exposure, person-years, exposition, expositions, population, pop",
    "improvement": "improvement, improvements, improvement rate, scale, s, sx, amélioration",
}
KEYS, QUANTITY_NAMES = (
    {fold(name): meaning for meaning, names in table.items() for name in spellings(names)}
    for table in (_KEYS, _QUANTITIES)
)
# These fit several quantities, so the job key that names the file says which.
_VAGUE = {
    fold(name)
    for name in spellings(
        "value, values, valeur, Wert, rate, rates, taux, death rate, mortality rate, mortality, "
        "taux de mortalité"
    )
}
_SEXES = {fold(word): sex for word, sex in {**SEX_WORDS, **BOTH_WORDS}.items()}
_TITLES = re.compile(r"mr|mrs|ms|miss|mme|herr|frau|man|monsieur|madame")

_YEARS_OLD = r"(?: ?(?:ans?|years?|yrs?|jahre?n?|y))?"
_AGE = r"(?:age |âge |y|x|')?([0-9]{1,3})(?:[.,]0*)?" + _YEARS_OLD
_OVER = r"\+|(?:and|or|&) (?:over|older|more|above)|(?:et|ou) (?:plus|\+)|und (?:älter|mehr)"


class Heading(NamedTuple):
    """What a column of values says that it holds. `quantity` is empty if it does not say."""

    quantity: str
    sex: int | None
    unit: str


def age_span(text: str) -> tuple[int, int] | None:
    """The first age of a label and how many ages it has, 0 for an open group."""
    text = " ".join(text[:60].casefold().split())
    span = None
    if re.fullmatch(r"[0-9][.,]?[0-9]*e\+?0{0,2}[0-2]", text):  # as NumPy's savetxt writes it
        text = f"{float(text.replace(',', '.')):g}"
    if found := re.fullmatch(_AGE, text):
        span = int(found[1]), 1
    elif found := re.fullmatch(rf"{_AGE} ?(?:{_OVER}){_YEARS_OLD}|(?:>=|≥) ?{_AGE}", text):
        span = int(found[1] or found[2]), 0
    elif found := re.fullmatch(rf"{_AGE} ?(?:[-\u2013]|to|à|bis) ?{_AGE}", text):
        span = (int(found[1]), width) if (width := int(found[2]) - int(found[1]) + 1) > 0 else None
    elif found := re.fullmatch(rf"(<=|≤|<|under|unter|moins de|moins d') ?{_AGE}", text):
        span = (0, width) if (width := int(found[2]) + (found[1] in ("<=", "≤"))) else None
    return span if span and sum(span) <= limits.OLDEST_AGE + 1 else None


def year_of(text: str) -> tuple[int, str] | None:
    """A year, and the + or - with which the HMD marks a change of territory. R writes X1950."""
    text = re.sub(
        r"^([12])[.,]([0-9]{0,3})0*[eE]\+?0*3$", lambda n: n[1] + n[2].ljust(3, "0"), text
    )
    found = re.fullmatch(r"[xX']?([12])[ ,.'\xa0\u202f]?([0-9]{3})(?:[.,]0*)? ?([+-]?)", text)
    return (
        (year, found[3]) if found and 1500 <= (year := int(found[1] + found[2])) <= 2400 else None
    )


def key_of(name: str) -> str | None:
    """Which of KEYS a column is. A corner such as "Age / Year" heads the first of the two."""
    bare = split_unit(name)[0]
    return KEYS.get(fold(name)) or KEYS.get(fold(re.split(r"[/\\(|]", bare)[0]))


def heading(name: str) -> Heading | None:
    """What a name such as qx, Female, "lx hommes" or "1000 q(x)" says, if it is one of values."""
    bare, unit = split_unit(name)
    if scaled := re.fullmatch(r"1[ ,]?000 ?[*.\xd7]? ?(\D+)|(\D+?) ?[*\xd7] ?1[ ,]?000", bare):
        bare, unit = scaled[1] or scaled[2], "per-mille"
    if fold(bare) in _SEXES:
        return Heading("", _SEXES[fold(bare)], unit)
    words = words_in(bare)
    for sex, rest in (
        ("", words),
        *((w, words[:at] + words[at + 1 :]) for at, w in reversed(list(enumerate(words)))),
    ):
        what = "".join(rest)
        if (not sex or sex in _SEXES) and (what in QUANTITY_NAMES or what in _VAGUE):
            return Heading(QUANTITY_NAMES.get(what, ""), _SEXES.get(sex), unit)
    return None


def sex_in(title: str) -> int | None:
    """The one sex that a title names."""
    words = [word for word in words_in(title) if len(word) > 1 and not _TITLES.fullmatch(word)]
    sexes = {_SEXES.get(word) for word in words} - {None, BOTH}
    return sexes.pop() if len(sexes) == 1 else None


def axis_in(title: str) -> Axis:
    """What a title or a corner cell says the years are."""
    text = " ".join(words_in(title))
    born = re.search(r"\b(birth|born|naissance|cohorte?|generations?|geburtsjahr|jahrgang)\b", text)
    period = re.search(r"\b(calendar|period|civile|kalenderjahr)\b", text)
    return "year" if bool(born) == bool(period) else "birth_year" if born else "calendar_year"


def quantity_in(title: str) -> str | None:
    """What the title of a Human Mortality Database file says that it holds."""
    for words, quantity in (("Deaths", "deaths"), ("Exposure", "exposures"), ("Death rates", "mx")):
        if re.search(rf"\b{words}[ a-z-]* \((period|cohort) ", title, re.IGNORECASE):
            return quantity
    return None
