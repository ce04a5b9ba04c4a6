"""The words that headers and labels are understood by."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from string import digits

from emtpop.tables.vocabulary import CELLS, MEAN, Vocabulary

# The roles of a column, beside the phenotypes and their sums.
TIME, N, TOTAL, VALUE = "time", "n", "total", "value"
SD, SE = "_sd", "_se"

TIME_WORDS = {
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], "hours"),
    **dict.fromkeys(["d", "day", "days"], "days"),
    **dict.fromkeys(["w", "wk", "wks", "week", "weeks"], "weeks"),
}
_OTHER_TIMES = {"s", "sec", "seconds", "min", "mins", "minutes", "month", "months", "passage"}
_CLOCK_FORMATS = {(h, m, *s) for h in ("h", "hh") for m in ("m", "mm") for s in ((), ["s"], ["ss"])}
# The first that fits is a header's unit, so `% of events` is a percentage.
_SHARE_UNITS = {
    "percent": {"%", "percent", "percentage", "percentages", "pct"},
    "fraction": {"fraction", "fractions", "frac", "proportion"},
    "count": {"count", "counts", "events"},
}
_UNIT_WORDS = {word for each in _SHARE_UNITS.values() for word in each}
_MEANS = {"mean", "means", "average", "avg"}
_ERRORS = {"sd": SD, "std": SD, "stdev": SD, "stddev": SD, "se": SE, "sem": SE, "stderr": SE}
_SUMMARIES = {*_MEANS, *_ERRORS, "median", "min", "max", "sum", "total", "cv", "variance"}
_REPLICATE = r"(?:(?:bio(?:logical)?|tech(?:nical)?) ?)?(?:rep(?:licates?|eats?)?|dish|well|flask)"
_REPLICATE_LABEL = re.compile(rf"\b{_REPLICATE}(?:[ -]+(?:no +)?(?:[a-z]?\d+|[a-z])|\d+)\b")
_NUMBERING = rf"{_REPLICATE} ?(?:no|nr|num|number|id|index|position)?"
# It stands in a header for each name of a phenotype, which may be several words or a lone letter.
_NAME = "phenotype"
# `CD44-` is the opposite of a phenotype that is named after its marker.
_NEGATED = r" ?[-\u2212\u2013][ _]*(?:$|[(\[%+]|(?:sd|sem?)\b)"

# Only the experiment's own names count, lest a header such as `control hybrid` pass for a label.
_KNOWN: ContextVar[Vocabulary] = ContextVar("vocabulary")


@contextmanager
def knowing(vocabulary: Vocabulary) -> Iterator[None]:
    """Within it, headers are read by the names of this `vocabulary`."""
    longest_first = tuple(sorted(vocabulary.labels, key=len, reverse=True))
    token = _KNOWN.set(vocabulary._replace(labels=longest_first))
    try:
        yield
    finally:
        _KNOWN.reset(token)


def known() -> Vocabulary:
    """The names that headers are now read by."""
    return _KNOWN.get()


def words(text: str) -> list[str]:
    """The words of `text` in lower case, with `%` as one and `standard error` as `se`."""
    text = " ".join(re.findall(r"[^\W_]+|%", text.casefold()))
    text = re.sub(r"\b(s e m|s e|(standard|std) err(or)?)\b", "se", text)
    return re.sub(r"\b(s d|(standard|std|st) dev(iation)?)\b", "sd", text).split()


def role_of(name: str) -> str | None:
    """What a column with the header `name` holds, or None if the header is not one of ours.

    That is `time`, `n`, `total`, or a quantity with an optional `_sd` or `_se`. A quantity is
    `cells`, a phenotype, a sum such as `epithelial+hybrid`, or `value` if the header names none.
    Among the cells of a label that is known, it has that label and an underscore in front. The
    level of a species is `mean_ID`, with the id in its own letter case.
    """
    if names_a_species(name):
        return _level_role(name)
    plain = _plain_role(name, known())
    for label in () if plain else known().labels:
        # With a dash after it, as in `Venus-`, it may mean the cells without the label.
        spelt = rf"(?<![^\W_]){'[ _-]'.join(words(label))}(?![^\W_]| ?[-\u2212\u2013])\+?"
        rest, found = re.subn(spelt, " ", name, count=1, flags=re.IGNORECASE)
        role = _plain_role(rest, known()) if found else None
        if role and quantity_of(role) not in (TIME, N, TOTAL, VALUE):
            return f"{label}_{role}"
    return plain


def names_a_species(text: str) -> bool:
    """Whether `text` has `mean_ID` in any letter case, and so is no share of a phenotype."""
    ids = "|".join(known().species) if MEAN in text.lower() else ""
    return bool(ids and re.search(rf"(?i)(?<![^\W_]){MEAN}({ids})(?![^\W_])", text))


def readable_species() -> list[str]:
    """Those whose level cannot be mistaken for the error of a level, longest first."""
    like_errors = {name for name in known().species if name != quantity_of(name)}
    unclear = {*like_errors, *map(quantity_of, like_errors)}
    return sorted(set(known().species) - unclear, key=len, reverse=True)


def _level_role(name: str) -> str | None:
    for species in readable_species():
        if found := re.fullmatch(rf"(?i:{MEAN}){species}(?![^\W_])(.*)", name.strip()):
            rest = without_replicate(found[1])
            role = _plain_role(f"{VALUE} {rest}", Vocabulary()) or ""
            if quantity_of(role) == VALUE and not share_unit_of(rest):
                return MEAN + species + role.removeprefix(VALUE)
    return None


def _marked(text: str, vocabulary: Vocabulary) -> tuple[str, list[str]]:
    """`text` with one word in place of each phenotype, and those that it named."""
    text = re.sub(r"\bs\.([de])(\.m)?\b", r"s\1", text.casefold())
    named: list[str] = []
    for name in sorted(vocabulary.phenotypes, key=lambda each: -len(words(each))):
        unless = "" if name in vocabulary.not_markers else f"|{_NEGATED}"
        spelt = rf"(?<![^\W_]){'[ _-]'.join(words(name))}(?![^\W_]{unless})"
        text, count = re.subn(spelt, _NAME.upper(), text)
        named += [name] * count
    return text, named


def _telling(text: str) -> list[str]:
    idle = {*_UNIT_WORDS, *_MEANS, "in", "share", VALUE}
    return [word for word in words(text) if word not in idle]


@lru_cache(maxsize=4096)
def _plain_role(name: str, vocabulary: Vocabulary) -> str | None:
    found, phenotypes = _telling(name), vocabulary.phenotypes
    if found[:1] == [TIME] and tuple(found[1:]) in _CLOCK_FORMATS:
        return TIME
    timed = found and all(word == TIME or word in TIME_WORDS for word in found)
    if timed and (TIME in found or len(found[0]) > 1):
        return TIME
    marked, named = _marked(name, vocabulary)
    found = _telling(marked) if named else found
    if found in ([N], [TOTAL]):
        return found[0]
    ending = _ERRORS.get(found[-1], "") if found else ""
    if ending:
        found.pop()
        # `mean ± sd` heads the values themselves.
        ending = "" if re.search(r"[\w)%] ?(±|\+/?-)", name) else ending
    if not found:
        return VALUE + ending if words(name) else None
    if found == [CELLS]:
        return CELLS + ending
    # With any other sign between them, two names may be a ratio or a difference.
    count = len(named)
    summed = count == 1 or (
        len(set(named)) == count < len(phenotypes) and name.count("+") >= count - 1
    )
    if summed and found == [_NAME] * count:
        return "+".join(each for each in phenotypes if each in named) + ending
    return None


def quantity_of(role: str) -> str:
    """`role` without any `_sd` or `_se`."""
    return role.removesuffix(SD).removesuffix(SE)


def is_measured(role: str | None) -> bool:
    """Whether `role` is a quantity itself, and not its time, error, n or total."""
    return role is not None and role == quantity_of(role) and role not in (TIME, N, TOTAL)


def time_unit_of(label: str) -> str | None:
    """`hours`, `days` or `weeks`, if the header `label` names one and no other unit of time."""
    found = set(words(label))
    units = {TIME_WORDS[word] for word in found if word in TIME_WORDS}
    return units.pop() if len(units) == 1 and not found & _OTHER_TIMES else None


def share_unit_of(label: str) -> str | None:
    """`percent`, `fraction` or `count`, if the header `label` names one."""
    found = set(words(label))
    return next((unit for unit, names in _SHARE_UNITS.items() if found & names), None)


def names_confluence(label: str) -> bool:
    """Whether the header `label` says that it is confluence, a count that comes in percent."""
    return "confluen" in label.casefold()


def error_of(label: str) -> str | None:
    """`_sd` or `_se`, if the header `label` names one of them."""
    named = {_ERRORS[word] for word in words(label) if word in _ERRORS}
    return named.pop() if len(named) == 1 else None


def is_unit(text: str) -> bool:
    """Whether `text` is nothing but a unit, such as `(%)` or `days`."""
    found = set(words(text))
    units = {*_UNIT_WORDS, *TIME_WORDS, CELLS} - set(map(str.lower, known().phenotypes))
    return bool(found) and found <= units


def is_summary(text: str) -> bool:
    """Whether the label `text` says only that it marks a mean, an sd or the like."""
    found = [word for word in words(text) if word not in {*_UNIT_WORDS, "of", N, "replicates"}]
    return bool(found) and found[0] in _SUMMARIES and set(found) <= {*_SUMMARIES, *digits}


def _spaced(text: str) -> str:
    return re.sub(r"[\s_#:,()]+|\.(?!\d)", " ", text.casefold())


def names_a_replicate(text: str) -> bool:
    """Whether `text` has a part such as `rep 2` or `dish B`."""
    return bool(_REPLICATE_LABEL.search(_spaced(text)))


@lru_cache(maxsize=4096)
def without_replicate(text: str) -> str:
    """`text` in lower case without a part such as `rep 2` or `dish B`, and so maybe empty."""
    return " ".join(_REPLICATE_LABEL.sub(" ", _spaced(text)).split())


def is_well(text: str) -> bool:
    """Whether `text` could name one of a plate's 384 wells, from `A1` or `A01` to `P24`."""
    return bool(re.fullmatch(r"(?i)[a-p](0?[1-9]|1\d|2[0-4])", text)) and not role_of(text)


def is_replicate_label(text: str, header: str = "") -> bool:
    """Whether `text` only numbers a replicate: `rep 2`, or `2` or `B` under such a `header`."""
    numbering = re.fullmatch(_NUMBERING, " ".join(words(header)))
    if numbering and re.fullmatch(r"#?([a-z]?\d*|\d+[.,]0|[ivx]+)", text.casefold()):
        return True
    return bool(text) and not without_replicate(text)
