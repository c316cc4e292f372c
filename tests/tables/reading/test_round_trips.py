import io
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym.tables.cell import Cell
from xlsym.tables.export import FORMATS, file_content
from xlsym.tables.model import Table
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading import read_table

FROZEN = sorted((Path(__file__).parent / "version1").iterdir())
FROZEN_CELLS = (
    Cell("a_blie", "1/3", psi="1/3", n=3, m=1, r=1, dist="erlang:shape=3"),
    Cell(
        "a_blie", "-" + "1234567" * 10 + "/" + "7654321" * 10, psi="1/3", n=3, m=1, r=2, dist="erlang:shape=3"
    ),
    Cell("a_blie", "1", psi="0.5", n=3, m=1, r=1, dist="erlang:shape=3"),
    Cell("T1star", "-1.230e-9", psi="2", n=6, m=2, q=6, p="0.025", dist="xlindley"),
    Cell("T1star", "11.10", psi="2", n=6, m=2, q=6, p="0.975", dist="xlindley"),
)

digits = st.text("0123456789", min_size=1, max_size=70)
wholes = st.integers(1, 10**70) | st.integers(1, 2000)
values = st.builds(
    str.__add__,
    st.sampled_from(["", "-"]),
    st.one_of(
        wholes.map(str),
        st.builds("{}/{}".format, wholes, wholes),
        st.builds("{}.{}".format, st.integers(0, 9), digits),
        st.builds("{}.{}e{:+}".format, st.integers(1, 9), digits, st.integers(-400, 400)),
    ),
)


@st.composite
def cells(draw, quantity, dist):
    n = draw(st.integers(3, 5))
    m = draw(st.integers(1, n - 2))
    keys = {
        "n": n,
        "m": m,
        "q": n,
        "s": n,
        "r": draw(st.integers(1, 2)),
        "k": draw(st.integers(1, 2)),
        "l": 1,
    }
    keys["psi"] = draw(st.sampled_from(["1", "0.5", "1/3", "1e-9", "1000000"]))
    keys["p"] = draw(st.sampled_from(["0.025", "1/3"]))
    return Cell(quantity, draw(values), dist=dist, **{key: keys[key] for key in QUANTITIES[quantity].keys})


grids = st.tuples(
    st.sampled_from(sorted(QUANTITIES)),
    st.sampled_from(["xlindley", "lindley", "quasi_lindley:alpha=1/2,b=2"]),
).flatmap(lambda pair: st.lists(cells(*pair), min_size=1, max_size=6))


def read_back(table_cells, format):
    content = file_content(table_cells, "7 digits", format)
    return read_table(io.BytesIO(content if isinstance(content, bytes) else content.encode()))


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=20)
@given(st.lists(grids, min_size=1, max_size=2))
def test_every_export_reads_back_with_equal_cells(format, parts):
    written = [cell for part in parts for cell in part]
    table = read_back(written, format)
    assert Counter(table) == Counter(written)
    assert table.computed
    assert table.precision == ("" if format in ("csv", "xlsx") else "7 digits")
    assert all(cell.line for cell in table)


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_of_two_quantities_reads_back(format):
    assert Counter(read_back(FROZEN_CELLS, format)) == Counter(FROZEN_CELLS)


@pytest.mark.parametrize("format", FORMATS)
def test_a_rational_longer_than_every_limit_reads_back(format):
    cell = Cell("cov", "-" + "123" * 25_000 + "/" + "987" * 25_000, psi="4", n=50, r=1, s=2, dist="xlindley")
    assert read_back([cell], format).cells == (cell,)


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.name)
def test_the_exports_of_format_version_1_still_read(path):
    assert Counter(read_table(path)) == Counter(FROZEN_CELLS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 4', "format_version is 4.*upgrade xlsym"),
        ('"format_version"', '"version"', "not a table from xlsym"),
        ('"n": 3', '"n": [3]', "line 5: each cell"),
        ('"n": 3', '"n": 3.5', "line 5: n must be a whole number"),
        ('"cells"', '"rows"', '"cells" must be a list'),
        ('"n": 3', '"parameters": [3]', 'line 5: "parameters" must map'),
        pytest.param('"n": 3', '"n": ' + "[" * 100_000, "nested too deeply", id="nested"),
        ("]", "", "line 11: the JSON is broken"),
    ],
)
def test_json_of_another_shape_is_refused(old, new, message):
    with pytest.raises(ValueError, match=message):
        read_table(io.StringIO(Table(FROZEN_CELLS).render("json").replace(old, new)))


splinters = st.sampled_from(
    [*'{}&$%,;|\t\n "-=/.0ψ[', "\\\\", "", "n", "1e999999", r"\multicolumn{9}", "9" * 5000]
)


@pytest.mark.slow
@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.name)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), splinters), min_size=1, max_size=4))
def test_a_damaged_export_gives_cells_or_a_short_value_error(path, edits):
    text = path.read_text()
    for place, length, splinter in edits:
        start = int(place * len(text))
        text = text[:start] + splinter + text[start + length :]
    try:
        outcome = read_table(io.StringIO(text))
    except ValueError as error:
        outcome = str(error)
    assert 0 < len(outcome) < 400
