"""Which key or parameter a heading means, where that depends on the law or the quantity."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from xlsym.distributions.parameter_names import listed
from xlsym.tables.cell import KEYS
from xlsym.tables.parameters import check_names
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.blocks import Block
from xlsym.tables.reading.columns import meanings_under
from xlsym.tables.reading.keys import USUAL_PARAMETERS, parse_real
from xlsym.tables.reading.labels import SKIP, assignments, key_named, meaning_named, symbol_named
from xlsym.tables.reading.line import is_value, is_whole, refusal
from xlsym.tables.reading.options import Options, TableLaw

Renaming = Mapping[str, str | None]
"""The key or parameter that a name stands for, or None if it stands for none."""

# What else a law may call the parameter that a paper calls by this name.
_COUNTERPARTS = {
    "theta": ("psi",),
    "lambda": ("psi",),
    "psi": ("theta",),
    "alpha": ("shape", "a"),
    "shape": ("alpha",),
    "beta": ("b",),
    "a": ("alpha",),
    "b": ("beta",),
}


def is_parameter(name: str, options: Options) -> bool:
    """Whether a name is, or may be, that of a parameter rather than a key."""
    return name in options.law.spellings or name == "psi" or name not in KEYS


def parameter_renaming(
    headed: Sequence[str], optional: Sequence[str], options: Options, line: int
) -> Renaming:
    """Which of the law's parameters each name in a table stands for.

    A name that the law does not have stands for its counterpart, or else for the one parameter that is left.
    An `optional` name may be no parameter at all, as in a subtitle `α = 0.05`, so it may be dropped.
    """
    law, renaming = options.law, dict[str, str | None]()

    def counterpart(name: str) -> str | None:
        return next((law.spellings[x] for x in _names_like(name, law) if x in law.spellings), None)

    def priority(name: str) -> tuple[bool, ...]:
        is_weak = name not in headed and name != "theta"
        return name not in law.spellings, is_weak, counterpart(name) is None, name not in USUAL_PARAMETERS

    for name in sorted(dict.fromkeys([*headed, *optional]), key=priority):
        may_drop = name not in headed and name not in ("psi", "theta", *law.spellings)
        free = [key for key in law.names if key not in renaming.values()]
        lacking = [key for key in free if key not in (*options.supplied, *law.fixed)]
        key = counterpart(name)
        if key is None and (may_drop or name not in USUAL_PARAMETERS):
            lacking = lacking if name == "beta" else [key for key in lacking if key in law.needed]
            is_likely = name in USUAL_PARAMETERS or (law.family and not may_drop and len(lacking) == 1)
            key = _only(name, lacking, line) if lacking and is_likely else None
        elif key is None:
            key = _only(name, lacking or free or law.names[:1] or ["psi"], line)
        rivals = [other for other, taken in renaming.items() if key and taken == key]
        if rivals and not may_drop:
            raise refusal(line, f"{rivals[0]} and {name} would be one parameter of the law; check --dist")
        renaming[name] = None if rivals else key
    return renaming


def _names_like(name: str, law: TableLaw) -> tuple[str, ...]:
    return (name,) if name in law.spellings else (name, *_COUNTERPARTS.get(name, ()))


def _only(name: str, keys: Sequence[str], line: int) -> str:
    """The one of `keys` that `name` can stand for. Beside a shape, papers call the rate beta."""
    if len(keys) > 1 and (name, keys[0]) != ("beta", "psi"):
        raise refusal(
            line,
            f"the table has {name}, and the law has {listed(keys)}; give the law as a formula in the table's "
            "names, with --cdf or --pdf",
        )
    return keys[0]


def with_captioned_values(options: Options, renaming: Renaming, line: int, notes: list[str]) -> Options:
    """The options with the values that a caption gives to parameters which nothing else gives."""
    law = options.law
    rest = tuple(key for key in law.names if key not in (*renaming.values(), *options.supplied, *law.fixed))
    taken = {name for name, key in law.spellings.items() if key not in rest} | {*renaming}
    values = {key_named(x, law.spellings) or symbol_named(x): text for x, text in options.captioned.values}
    found = {
        name: text
        for name, text in values.items()
        if is_parameter(name, options) and taken.isdisjoint(_names_like(name, law))
    }
    lacking = replace(law, names=rest, spellings={x: key for x, key in law.spellings.items() if key in rest})
    given = {}
    with suppress(ValueError):  # a caption that is unclear gives nothing, and the parameter is asked for
        for name, key in parameter_renaming([], list(found), replace(options, law=lacking), line).items():
            if key in rest:
                given[key] = (parse_real(name, found[name], line, "."),)
                notes.append(f"Took {key} = {given[key][0]} from the caption.")
    return options.supplying(given)


def rank_renaming(used: Sequence[str], quantities: Collection[str], options: Options) -> Renaming:
    """The ranks that m, k and l stand for, in order, where r is lacking and no quantity has those keys."""
    known = {*used, *options.supplied}
    wanted = [QUANTITIES[quantity].keys for quantity in quantities]
    if "r" in known or not all("r" in keys for keys in wanted):
        return {}
    taken = {key for keys in wanted for key in keys} | ({"m"} if "scheme" in known else set())
    letters = {"m", "k", "l"} - taken - {*options.law.names}
    spare = [name for name in dict.fromkeys(used) if name in letters]
    ranks = [rank for rank in "rs" if rank in taken and rank not in known]
    return dict(zip(spare, ranks, strict=False))


def with_usual_parameters(block: Block, options: Options, notes: list[str]) -> tuple[Block, Options]:
    """The block with each parameter under the name that cells have for it, and the options under its law."""
    header, title = block.header, block.header.title
    first = options.under_law(law := options.law_for(title.dist, title.parameters))
    headings = tuple(tuple(_paired(labels, title.symbol, first)) for labels in header.headings)
    block = replace(block, header=replace(header, headings=headings))
    headed, optional = key_names(block, law.spellings)
    names = [name for name in headed if is_parameter(name, first)]
    # With no law to go by, several parameters keep their names, for `verify` to be given that law.
    declared = title.parameters or (names if law.family is None and len(names) > 1 else ())
    options = options.under_law(options.law_for(title.dist, declared, "psi" in {*headed, *optional}))
    renaming = parameter_renaming(
        names, [x for x in optional if is_parameter(x, options)], options, header.line
    )
    # A heading such as μ = 0 that is no parameter may still tell the columns apart.
    block = _renamed(block, {x: key for x, key in renaming.items() if key or x in optional}, options, notes)
    size = dict(options.captioned.values).get("n", "")
    if is_whole(size) and {"n", "scheme"}.isdisjoint([*headed, *optional, *options.supplied]):
        notes.append(f"Took n = {size} from the caption.")
        options = options.supplying({"n": (options.parse("n", size, header.line),)})
    return block, with_captioned_values(options, renaming, header.line, notes)


def with_usual_ranks(block: Block, options: Options, notes: list[str]) -> Block:
    """The block with r and s for the letters that stand for them."""
    quantities = {meaning.quantity for meaning in meanings_under(block.header, options)} - {SKIP}
    for quantity in quantities:
        check_names(options.law.names, QUANTITIES[quantity])
    headed, optional = key_names(block, options.law.spellings)
    ranks = rank_renaming([*headed, *optional], quantities, options)
    return _renamed(block, ranks, options, notes) if ranks else block


def key_names(block: Block, symbols: Collection[str]) -> tuple[list[str], list[str]]:
    """The names in a block's header, and those in its subtitles."""
    labels = (label for heading in block.header.headings for label in heading)
    headed = [*block.header.keys, *(name for label in labels for name in assignments(label, symbols))]
    return list(dict.fromkeys(headed)), list(
        dict.fromkeys(x for _, subtitled in block.rows for x in subtitled)
    )


def _paired(labels: Sequence[str], symbol: str, options: Options) -> Iterator[str]:
    """One label such as `a=1` for each name and its value. xlsym's own `symbol` for psi is psi."""
    symbols, rest = options.law.spellings, list(labels)
    while rest:
        label = rest.pop(0)
        name, equals, value = label.partition("=")
        key = key_named(label, symbols)
        if equals and symbol != "psi" and symbol_named(name).replace("_", "") == symbol.replace("_", ""):
            yield f"psi={value}"
        elif len(pairs := assignments(label, symbols)) > 1:
            yield from map("=".join, pairs.items())
        elif key and rest and is_value(rest[0]) and not (meaning_named(label) and key in options.supplied):
            yield f"{label}={rest.pop(0)}"
        else:
            yield label


def _renamed(block: Block, renaming: Renaming, options: Options, notes: list[str]) -> Block:
    """The block with the new names in its header and its subtitles. Adds a note on each change."""
    changes = {name: key for name, key in renaming.items() if key != name}
    for name, key in changes.items():
        if key is None:
            notes.append(f"Passed over {name}, which is no key here.")
        elif name not in options.law.spellings and (name, key) != ("theta", "psi"):
            notes.append(f"Took {name} for {key}.")

    def usual(label: str) -> str:
        for name, value in assignments(label, options.law.spellings).items():
            return f"{changes[name]}={value}" if changes.get(name) else label
        return changes.get(key_named(label) or "") or label

    header = replace(
        block.header,
        keys=tuple(changes.get(key) or key for key in block.header.keys),
        headings=tuple(tuple(map(usual, heading)) for heading in block.header.headings),
    )
    # Rows under one subtitle share its keys, which is how a new subtitle is noticed.
    subtitles = {
        id(subtitled): {key: text for name, text in subtitled.items() if (key := changes.get(name, name))}
        for _, subtitled in block.rows
    }
    return Block(header, [(line, subtitles[id(subtitled)]) for line, subtitled in block.rows])
