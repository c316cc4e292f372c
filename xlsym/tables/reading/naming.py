"""Which key a heading means, where that depends on the law or the quantity."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from xlsym.distributions.names import second_parameter
from xlsym.distributions.symbols import in_words
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.blocks import Block
from xlsym.tables.reading.columns import quantities_under
from xlsym.tables.reading.keys import PARAMETERS, SECOND
from xlsym.tables.reading.labels import assignment, fold, key_named, quantity_named
from xlsym.tables.reading.line import refusal
from xlsym.tables.reading.options import SKIP, Options

Meanings = Mapping[str, str | None]
"""The key that a name stands for, or None if it stands for none."""


def parameter_meanings(
    used: Collection[str], loose: Collection[str], dist: str | None, options: Options, line: int
) -> Meanings:
    """A `loose` name may be no parameter at all, as in a subtitle `α = 0.05`, so it may be dropped."""
    has_second = second_parameter(options.law(dist)) is not None
    has_psi = "psi" in {*used, *options.keys, *options.series}
    meanings: dict[str, str | None] = {}
    for name in sorted((name for name in PARAMETERS if name in used), key=lambda name: name in loose):
        is_second = name in ("alpha", "shape") or (name == "beta" and (has_psi or "lambda" in used))
        key = SECOND if has_second and is_second else "psi"
        rivals = [other for other, meaning in meanings.items() if meaning == key]
        is_spare = "psi" in used or (is_second and (has_psi or not options.needs_psi))
        if name in loose and name != key == "psi" and is_spare:
            meanings[name] = None
        elif rivals:
            raise refusal(line, f"{rivals[0]} and {name} would be one parameter of the law; check --dist")
        else:
            meanings[name] = key
    return meanings


def rank_meanings(used: Sequence[str], quantities: Collection[str], options: Options) -> Meanings:
    """Where r is lacking, letters that the quantities have no use for are its ranks, in order."""
    known = {*used, *options.keys, *options.series}
    wanted = [QUANTITIES[quantity].keys for quantity in quantities]
    if "r" in known or not all("r" in keys for keys in wanted):
        return {}
    taken = {key for keys in wanted for key in keys} | ({"m"} if "scheme" in known else set())
    spare = [name for name in dict.fromkeys(used) if name in ("m", "k", "l") and name not in taken]
    ranks = [rank for rank in "rs" if rank in taken and rank not in known]
    return dict(zip(spare, ranks, strict=False))


def with_usual_keys(block: Block, options: Options, notes: list[str]) -> Block:
    """The block with each key under the name that cells have for it."""
    title = block.header.title
    block = _with_psi_for(title.symbol if title.ours else options.symbol, block)
    header = block.header
    labels = [label for heading in header.headings for label in heading]
    headed = [*header.keys, *filter(None, map(_key_in, labels))]
    used = [*headed, *dict.fromkeys(name for _, standing in block.rows for name in standing)]
    block = _renamed(
        block, parameter_meanings(used, {*used} - {*headed}, title.dist, options, header.line), notes
    )
    quantities = set(quantities_under(block.header, options)) - {SKIP}
    return _renamed(block, rank_meanings(used, quantities, options), notes)


def _key_in(label: str) -> str | None:
    return pair[0] if (pair := assignment(label)) else key_named(label)


def _with_psi_for(symbol: str, block: Block) -> Block:
    """Outside xlsym's own tables, a symbol such as n or k is still that key."""
    if symbol == "psi" or (key_named(symbol) and not block.header.title.ours):
        return block

    def usual(label: str) -> str:
        name, equals, value = label.partition("=")
        is_own = in_words(fold(name)) == in_words(fold(symbol)) and (equals or not quantity_named(name))
        return f"psi{equals}{value}" if is_own else label

    headings = tuple(tuple(map(usual, heading)) for heading in block.header.headings)
    return replace(block, header=replace(block.header, headings=headings))


def _renamed(block: Block, meanings: Meanings, notes: list[str]) -> Block:
    changes = {name: key for name, key in meanings.items() if key != name}
    for name, key in changes.items():
        notes.append(f"Took {name} for {key}." if key else f"Passed over {name}, which is no key here.")

    def usual(label: str) -> str:
        key = changes.get(_key_in(label) or "")
        return key + "".join(label.partition("=")[1:]) if key else label

    header = replace(
        block.header,
        keys=tuple(map(usual, block.header.keys)),
        headings=tuple(tuple(map(usual, heading)) for heading in block.header.headings),
    )
    # Rows under one subtitle share its keys, which is how a new subtitle is noticed.
    subtitles = {
        id(standing): {key: text for name, text in standing.items() if (key := changes.get(name, name))}
        for _, standing in block.rows
    }
    return Block(header, [(line, subtitles[id(standing)]) for line, standing in block.rows])
