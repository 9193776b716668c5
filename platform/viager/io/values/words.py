"""Words as people write them: in any case, with or without accents, in three languages."""

import re
import unicodedata
from collections.abc import Mapping

from viager.mortality.table import FEMALE, MALE

# What programs write for an empty cell. A spreadsheet's #N/A is a failed look-up, and is not here.
MISSING = frozenset(
    {
        "",
        ".",
        "-",
        "--",
        "\u2013",
        "\u2014",
        "na",
        "n/a",
        "nan",
        "nat",
        "null",
        "none",
        "<na>",
        "\\n",
    }
)


def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def words_in(text: str) -> list[str]:
    return [fold(word) for word in re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text))]


def vocabulary(meanings: Mapping[int, str]) -> dict[str, int]:
    """From the words for each meaning, parted by commas, to the meaning of each word."""
    return {word.strip(): code for code, words in meanings.items() for word in words.split(",")}


SEX_WORDS = vocabulary(
    {
        MALE: "M, male, males, man, men, H, homme, hommes, masculin, männlich, maennlich, Mann, "
        "Männer, Mr, monsieur, Herr",
        FEMALE: "F, female, females, woman, women, W, femme, femmes, féminin, weiblich, Frau, "
        "Frauen, Mrs, Ms, Miss, Mme, madame",
    }
)
FLAG_WORDS = vocabulary(
    {
        1: "yes, y, true, t, 1, x, oui, o, vrai, ja, j, wahr",
        0: "no, n, false, f, 0, non, faux, nein, falsch",
    }
)
