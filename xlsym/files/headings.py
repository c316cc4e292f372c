"""The words that tell a heading, a unit or a title from data, which splitting a file depends on."""

import re
import unicodedata


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LONG_UNITS = word_set(
    "hours hrs minutes seconds days weeks months years cycles kilocycles megacycles stunden"
)
_UNITS = _LONG_UNITS | word_set(
    "h hr hour min mins minute s sec secs second ms d day week month yr yrs year cycle kcycles rev revs "
    "revolutions km miles heures horas ore tage jours dias zyklen"
)
# The spellings of each unit beside a time. An "m" may be minutes, months or miles, so it stands alone.
_SPELLING_GROUPS = (
    "ns, μs us, ms msec millisecond milliseconds, s sec secs second seconds sek sekunden, "
    "min mins minute minutes minuten minutos, h hr hrs hour hours std stunde stunden heure heures "
    "hora horas ore, kh, d day days tag tage jour jours dia dias, w wk wks week weeks woche wochen, "
    "mo mos month months monat monate mois meses, y yr yrs year years jahr jahre ans anos, m, km, "
    "mi mile miles, cyc cycle cycles zyklen, kcycles kilocycles, mcycles megacycles, "
    "rev revs revolutions, k thousand, million"
)
_SPELLINGS = {
    spelling: names.split()[0] for names in _SPELLING_GROUPS.split(",") for spelling in names.split()
}
_QUALIFIERS = word_set("about approx approximately around ca circa est over under after before at by still")
TIME_WORDS = word_set(
    "time times life lives lifetime lifetimes lifespan ttf tbf duration durations age futime survtime "
    "mileage zeit lebensdauer ausfallzeit laufzeit temps duree tiempo tempo tijd czas"
)
_FILLERS = word_set(
    "to of in at until the failure failures fail breakdown survival fatigue waiting observed ordered "
    "million millions thousand thousands"
)
_VALUES = word_set("t x y value values data")
FAILED_WORDS = word_set(
    "failed failure fail fails event dead death died broken broke breakdown observed exact complete "
    "uncensored ausfall ausgefallen defaillance fallo falla"
)
CENSORED_WORDS = word_set(
    "censored rightcensored suspended suspension suspensions suspend susp survived survivor surviving "
    "alive running working runout unfailed intact zensiert censurado"
)
_SUMMARIES = word_set(
    "total totals sum mean average avg median sd std stdev variance min max summe mittelwert"
)
MISSING_WORDS = word_set("na nan null none nil missing unknown inf infinity nd tbd error lost")
# A multiplier such as 10^6 or (1000 h), and an ordinal, open a name rather than a value.
_NOT_A_VALUE = re.compile(
    r"\W*10(?:\^|\*\*|[⁰¹²³⁴-⁹])|[(\[]10+ ?[^\W\d]|\W*10+'?s of|[0-9]+(?:st|nd|rd|th)\b"
)
_TITLE = re.compile(
    r"\w (?:tests?|data|results|report|experiment|study)\b *(?:$|[,;:(\d-]|(?:of|on|for|from|at)\b)", re.I
)


def words(text: str) -> list[str]:
    """The words of a header in lower case, without accents. `timeToFailure` has three."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", text[:200])
    letters = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", letters.casefold())


def names_durations(header: str) -> bool:
    """Whether `header` has a word for a life or a time, or is a unit of one."""
    found = set(words(header))
    if len(found) == 1 and found <= {"day", "week", "month", "year"}:
        return False  # as likely a date as a lifetime
    return bool(found & (TIME_WORDS | _LONG_UNITS) or (found & _UNITS and found <= _UNITS | _FILLERS))


def names_values(header: str) -> bool:
    """Whether `header` is a bare name such as `x` or `t_i`."""
    bare = set(words(without_brackets(header))) - {"i"}
    return bool(bare) and bare <= _VALUES


def is_one_name(header: str) -> bool:
    """Whether a line such as `Time to failure, h` heads a single column in spite of its commas or spaces."""
    bare = without_brackets(header)
    if not re.search(r"[,\s]", bare):
        return True
    return not re.search(r",\S", bare) and set(words(bare)) <= _UNITS | TIME_WORDS | _FILLERS


def is_time_name(header: str) -> bool:
    """Whether `header` names the times and says nothing else, unlike a title."""
    names_times = names_durations(header) or names_values(header)
    return names_times and is_one_name(header) and not is_measurement(header)


def sounds_like_title(text: str) -> bool:
    """Whether `text` is a phrase such as `Life test, rig 4`, whatever its cells could be taken for."""
    return bool(_TITLE.search(text[:200]))


def is_unit(text: str) -> bool:
    """Whether `text` can stand in a row of units: `h`, `(kV)` or `[-]`, but not `12h` or `(n/a)`."""
    found = set(words(text))
    if not text or is_measurement(text) or "".join(words(text)) in MISSING_WORDS:
        return False
    spelled = bool(unit_named(text) or (found & _UNITS and found <= _UNITS | _FILLERS))
    return spelled or not without_brackets(text)


def is_dash(text: str) -> bool:
    """Whether `text` is the stroke that stands for no unit."""
    return bool(text) and not text.strip("-−–—/")


def unit_named(text: str) -> str | None:
    """One name for all the spellings of a unit of life, such as `h`, `hrs.` and `(Hours)`."""
    found = [] if re.search("[0-9]", text) else words(text)
    if not all(word in _SPELLINGS or word == "of" for word in found):
        return None
    return " ".join(_SPELLINGS[word] for word in found if word != "of") or None


def is_measurement(text: str) -> bool:
    """Whether `text` is a value with something added, not a name: `152.7h`, `about 150`, `t=12`."""
    opening = re.match("([^0-9]*)[0-9]", text[:200])
    if not opening or _NOT_A_VALUE.match(text) or sounds_like_title(text):
        return False
    before = set(words(opening[1]))
    if opening[1].rstrip().endswith(("=", ":")):
        before -= TIME_WORDS | _UNITS | {"t"}
    elif before and not before & _QUALIFIERS:
        return False  # such as failure1
    return before <= _QUALIFIERS | FAILED_WORDS | CENSORED_WORDS


def is_lost_value(text: str) -> bool:
    """Whether `text` stands where a number should: `n/a`, `?`, `12..5`."""
    found = words(text)
    if not found or "".join(found) in MISSING_WORDS or text.startswith("#"):
        return True
    return is_measurement(text) or bool(re.match(r"[lIO][0-9.,]+(?: ?(?:h|hrs?|min|s|d))?$", text))


def is_summary(text: str) -> bool:
    """Whether `text` labels a row such as a total."""
    found = set(words(text))
    return bool(found & _SUMMARIES) and found <= _SUMMARIES | TIME_WORDS | {"grand", "dev"}


def without_brackets(header: str) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", header[:200]).strip()
