"""Titles in any script are drawn without a warning or an empty box."""

import io
import string

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

import xlsym
from xlsym.fitting.fonts import legible_title
from xlsym.fitting.plots import plot_fits


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leave only Matplotlib's own fonts, and give a function that adds one."""
    own = [x for x in font_manager.fontManager.ttflist if x.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)

    def add(name, characters, weight):
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        pen.lineTo((300, 700))
        pen.lineTo((600, 0))
        pen.closePath()
        builder = FontBuilder(1000)
        builder.setupGlyphOrder([".notdef", "mark"])
        builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "mark"))
        builder.setupGlyf(dict.fromkeys([".notdef", "mark"], pen.glyph()))
        builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "mark"], (600, 0)))
        builder.setupHorizontalHeader(ascent=800, descent=-200)
        builder.setupNameTable({"familyName": name, "styleName": "Plain", "psName": name})
        builder.setupOS2(usWeightClass=weight)
        builder.setupPost()
        builder.save(path := tmp_path / f"{name}.ttf")
        own.append(font_manager.FontEntry(str(path), name=name, weight=weight, size="scalable"))

    return add


def drawn(text):
    title, font = legible_title(text)
    figure = Figure(figsize=(2, 1))
    figure.suptitle(title, fontproperties=font)
    for format in "png", "pdf", "svg":
        figure.savefig(io.BytesIO(), format=format)
    return title, font


def test_the_usual_font_serves_where_it_can(install):
    title, font = drawn("ψ = 1, партия é")
    assert (title, font.get_family(), font.get_weight()) == ("ψ = 1, партия é", ["sans-serif"], 700)


@pytest.mark.parametrize(("weight", "latin"), [(700, ""), (400, ""), (500, string.printable)])
def test_an_installed_font_supplies_the_glyphs(install, caplog, weight, latin):
    install(f"Hanzi{weight}", "批次" + latin, weight)
    assert drawn("lot = 批次")[0] == "lot = 批次"
    assert not caplog.records


def test_only_what_no_font_has_becomes_code_points(install, caplog):
    install("Partial", "批", 400)
    assert drawn("批次甲 \ue000")[0] == "批[U+6B21 U+7532] [U+E000]"
    assert not caplog.records


@pytest.mark.slow
def test_a_plot_names_its_group_and_changes_no_setting(install, tmp_path, caplog):
    settings = matplotlib.rcParams.copy()
    figure = plot_fits([("批次", xlsym.fit([1, 2, 4], xlsym.XLindley(1)))], tmp_path / "fit.png")
    assert figure.subfigs[0].get_suptitle().startswith("[U+6279 U+6B21]: XLindley")
    assert dict.items(matplotlib.rcParams) == dict.items(settings)
    assert not caplog.records
