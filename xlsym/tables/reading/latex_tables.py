"""Finding the tables of a LaTeX manuscript, with their captions and the numbers that TeX gives them."""

import re
from dataclasses import dataclass, field

from xlsym.files.tex import Macro, argument, expanded, macros_in
from xlsym.tables.reading.latex import TABULAR, plain_text, tabular_lines
from xlsym.tables.reading.line import Line, PrintedTable, is_value, refusal, roman

_FLOAT = r"(?:sideways|wrap|SC)?table\*?"
_EVENT = re.compile(
    rf"\\(?P<side>begin|end) *\{{(?:(?P<tabular>{TABULAR})|(?P<float>{_FLOAT})|(?P<panel>subtable))\}}"
    r"|\\(?P<caption>(?:top|bottom|table)?caption|captionof *\{table\}|tbl)(?P<star>\*?) *"
    r"(?P<short>\[[^\]\n]{0,200}\])?(?=\s*\{)"
    # A caption that is typed out starts its line, but for commands.
    r"|^[ \t{]*+(?:\\[a-z]++\*?(?:\{[^{}\n]{0,20}\}){0,3}[ \t{]*+){0,6}T(?:able|ABLE)[ ~]*+"
    r"(?P<number>[A-Z]?[0-9]++(?:\.[0-9]++)?|[IVX]++\b)(?=[.:}]| *(?:--|[A-Z(]|$))[.:}]*+(?P<words>.{0,600})"
    r"|% xlsym (?P<tag>\(quantity.*)"
    r"|\\(?P<counter>set|addto)counter *\{table\} *\{ *(?P<count>-?[0-9]{1,6}) *\}"
    r"|\\(?P<division>section|chapter|appendix|ContinuedFloat)(?![a-zA-Z*])"
    r"|\\(?:numberwithin|counterwithin) *\{table\} *\{(?P<within>section|chapter)\}"
    r"|\\(?:renewcommand|def) *\{?\\thetable\}?(?P<style>)(?= *\{)",
    re.MULTILINE,
)
_BEGIN_TABULAR = re.compile(rf"\\begin *\{{(?:{TABULAR})\}}")
_STACKED_TEXT = re.compile(
    r"\\begin *\{(tabular|array)\}(?:\[[tbc]\])?\{(?:@\{\}|[^{}])*+\}([^&]*?)\\end *\{\1\}"
)
_CLASS = re.compile(r"\\documentclass *(?:\[[^\]]{0,500}\])? *\{([\w-]+)\}")
_TITLE = re.compile(r"\\title\*? *(?:\[[^\]]{0,500}\])?")
_PROSE = re.compile(r"(?:(?<![\\{])\b[a-z]{2,}+[,.]?\s++){6}")


@dataclass
class _Caption:
    number: str | None
    text: str
    tabulars: list["_Tabular"] = field(default_factory=list)


@dataclass
class _Tabular:
    """An environment, whose body runs from `start` to `stop`. `tag` is the title that xlsym wrote for it."""

    name: str
    start: int
    line: int
    tag: str = ""
    stop: int | None = None
    subtitle: str = ""
    holds_tables: bool = False


class _Counter:
    """LaTeX's counter of tables, and the form in which it is printed."""

    def __init__(self, document_class: str) -> None:
        self.count = self._divisions = 0
        self.within = "chapter" if document_class in ("book", "report", "memoir") else ""
        self.style = r"\Roman{table}" if document_class.startswith(("IEEEtran", "revtex")) else ""
        self._is_appendix = False

    def enter(self, division: str) -> None:
        if division == "appendix":
            self._is_appendix, self._divisions = True, 0
        elif division == "ContinuedFloat":
            self.count -= 1
        elif division == (self.within or "section"):
            self._divisions += 1
            self.count = 0 if self.within else self.count

    def step(self) -> str:
        """Count a table, and return its number as it is printed."""
        self.count += 1
        division = chr(ord("A") + (self._divisions - 1) % 26) if self._is_appendix else str(self._divisions)
        text = self.style or r"\thesection." * bool(self.within) + r"\arabic{table}"
        text = re.sub(r"\\the(?:section|chapter)|\\(?:arabic|Alph) *\{(?:section|chapter)\}", division, text)
        text = re.sub(r"\\Roman *\{table\}", roman(self.count), text)
        return re.sub(r"\\[a-zA-Z]+|[{}\s]", "", re.sub(r"\\[a-zA-Z]+ *\{table\}", str(self.count), text))


class _Finder:
    """One pass over the text, which gives each table a caption, with no number or text if it has none."""

    def __init__(self, text: str) -> None:
        self.text, self.captions = text, list[_Caption]()
        document_class = _CLASS.search(text)
        self._counter = _Counter(document_class[1] if document_class else "")
        self._open: list[_Tabular] = []
        self._float: list[_Caption | _Tabular] | None = None
        self._panel: list[_Caption | _Tabular] | None = None
        self._own: _Caption | None = None  # the caption inside the open tabular
        self._tag, self._line = "", 1
        self._last = 0  # where the last caption outside a float, or its last tabular, ends; else 0

    def run(self) -> list[_Caption]:
        start = max(0, self.text.find("\\begin{document}"))
        stop = self.text.find("\\end{document}", start)
        position = done = 0
        while event := _EVENT.search(self.text, position, len(self.text) if stop < 0 else stop):
            self._line += self.text.count("\n", done, event.start())
            # The words of a typed caption may run into the table, on the same line.
            done, position = event.start(), event.start("words") if event["number"] else event.end()
            if event.start() >= start or not (event["side"] or event["caption"] or event["number"]):
                self._take(event)
        if self._open:  # it was never closed, and is refused with its line
            self._place(self._open[0])
        self._end_float()
        return self.captions

    def _take(self, event: re.Match[str]) -> None:
        counter = self._counter
        if event["tabular"] and event["side"] == "begin":
            self._open.append(_Tabular(event["tabular"], event.end(), self._line, self._tag))
            self._tag = ""
        elif event["tabular"]:
            self._end_tabular(event)
        elif event["float"]:
            self._end_float()
            self._float = [] if event["side"] == "begin" else None
        elif event["panel"]:
            self._end_panel()
            self._panel = [] if event["side"] == "begin" else None
        elif event["caption"] or event["number"]:
            self._caption(event)
        elif event["tag"]:
            self._tag = event["tag"].strip()
        elif event["counter"]:
            counter.count = int(event["count"]) + counter.count * (event["counter"] == "addto")
        elif event["division"]:
            counter.enter(event["division"])
        elif event["within"]:
            counter.within = event["within"]
        else:
            counter.style = _argument_after(event)

    def _caption(self, event: re.Match[str]) -> None:
        if event["number"]:
            caption = _Caption(event["number"], _BEGIN_TABULAR.split(event["words"])[0])
        else:
            caption = _Caption(None, _argument_after(event))
            is_loose = self._float is None and not self._open
            if is_loose and event["caption"] == "caption":  # it is a figure's
                return
            if not (event["star"] or self._panel is not None or (self._open and self._own)):
                caption.number = self._counter.step()
        if self._open:
            self._own = self._own or caption
        elif self._panel is not None:
            self._panel.append(caption)
        elif self._float is not None:
            self._float.append(caption)
        else:
            self.captions.append(caption)
            self._last = event.end() + len(caption.text) * (not event["number"])

    def _end_tabular(self, event: re.Match[str]) -> None:
        if not self._open or self._open[-1].name != event["tabular"]:
            return
        tabular = self._open.pop()
        tabular.stop = event.start()
        if self._open and "&" not in self.text[tabular.start : tabular.stop]:
            return  # it only breaks the lines of a cell
        for outer in self._open:
            outer.holds_tables = True
        if not tabular.holds_tables:
            self._place(tabular)

    def _place(self, tabular: _Tabular) -> None:
        """Give a finished tabular to its own caption, to its float, or to a caption just before it."""
        own, self._own = self._own, None
        if "long" in tabular.name and own is None and self._float is None:
            self._counter.step()  # a longtable takes a number even if it prints none
        if own:
            own.tabulars.append(tabular)
            self.captions.append(own)
        elif (items := self._float if self._panel is None else self._panel) is not None:
            items.append(tabular)
        else:
            gap = self.text[self._last : tabular.start]
            if not self._last or _PROSE.search(gap) or tabular.name == "array":
                self.captions.append(_Caption(None, ""))
            self.captions[-1].tabulars.append(tabular)
            self._last = (tabular.stop or 0) if self.captions[-1].number else 0
            return
        self._last = 0

    def _end_panel(self) -> None:
        subtitle = next((item.text for item in self._panel or () if isinstance(item, _Caption)), "")
        for item in self._panel or ():
            if isinstance(item, _Tabular) and self._float is not None:
                item.subtitle = subtitle
                self._float.append(item)

    def _end_float(self) -> None:
        """Pair a float's tabulars with its captions, which stand above them if the first does, else below."""
        items, self._float = self._float or [], None
        if any(isinstance(item, _Caption) and item.number for item in items):
            items = [item for item in items if isinstance(item, _Tabular) or item.number]
        captions = [item for item in items if isinstance(item, _Caption)]
        if items and not captions:
            captions = [_Caption(None, "")]
        place = -1 if items and isinstance(items[0], _Caption) else 0
        for item in items:
            if isinstance(item, _Caption):
                place += 1
            else:
                captions[min(place, len(captions) - 1)].tabulars.append(item)
        self.captions += captions
        if items:
            self._last = 0


def _argument_after(command: re.Match[str]) -> str:
    found = argument(command.string, command.end())
    return found[0] if found else ""


def latex_title(text: str) -> str:
    """The manuscript's title, as markup."""
    match = _TITLE.search(text)
    return _argument_after(match) if match else ""


def latex_tables(text: str) -> list[PrintedTable]:
    """The tables in the order of the text. Each has its title as a line of one cell, and then its rows."""
    macros, tables = macros_in(text), []
    for caption in _Finder(text).run():
        try:
            lines = _lines(caption, text, macros)
        except ValueError as error:
            tables.append(PrintedTable(caption.number, [], str(error)))
            continue
        if not caption.tabulars:
            if caption.number and not _PROSE.match(caption.text.lstrip()):
                tables.append(PrintedTable(caption.number, [], "no tabular stands with its caption"))
        elif not caption.number and all(tabular.name == "array" for tabular in caption.tabulars):
            tables.append(PrintedTable(None, lines, is_array=True))
        elif caption.number or any(is_value(cell) for line in lines for cell in line.cells):
            tables.append(PrintedTable(caption.number, lines))
    return tables


def _lines(caption: _Caption, text: str, macros: dict[str, Macro]) -> list[Line]:
    lines: list[Line] = []
    words = " ".join(expanded(caption.text, macros).split())
    for tabular in caption.tabulars:
        if tabular.stop is None:
            raise refusal(tabular.line, f"\\begin{{{tabular.name}}} has no partner")
        title = tabular.tag or (f"Table: {words}" if words and not lines else "")
        subtitle = plain_text(expanded(tabular.subtitle, macros), tabular.line)
        lines += [Line(tabular.line, (x,)) for x in (title, subtitle) if x]
        body = _STACKED_TEXT.sub(r"{\2}", expanded(text[tabular.start : tabular.stop], macros))
        lines += tabular_lines(body, tabular.line, tabular.name)
    return lines
