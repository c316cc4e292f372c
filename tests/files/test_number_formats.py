"""The digits that number formats display."""

import decimal
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlsym
from xlsym.files.number_formats import displayed

ACCOUNTING = r'_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)'


@pytest.mark.parametrize(
    ("number", "number_format", "shown"),
    [
        ("0.987654", ".00000", "0.98765"),
        ("0.987654", "#.###", "0.988"),
        ("0.5", "0.0#0", "0.500"),
        ("1234.5", "0.", "1235"),
        ("0.6406251", "0.000 000", "0.640625"),
        ("0.6406251", r"0.000\ 000", "0.640625"),
        ("1234.56", '#" "##0.0', "1234.6"),
        ("0.640625", "0.0;-0.0000", "0.6"),
        ("-0.640625", "0.0;-0.0000", "-0.6406"),
        ("-0.640625", "0.00;@", "-0.64"),
        ("-0.640625", '0.00"a;b"', "-0.64"),
        ("-0.640625", ACCOUNTING, "-0.64"),
        ("0", ACCOUNTING, "0.00"),
        ("0", "0;-0;0.000", "0.000"),
        ("0.640625", "[>=100]0;0.0000", "0.6406"),
        ("100.4", "[>=100]0;0.0000", "100"),
        ("1", "[Red][<1]0.0;[<10]0.000;0", "1.000"),
        ("12.5", "[<1]0.0;[<10]0.000;0", "13"),
        ("0.640625", ".0%", "0.641"),
        ("64.0625", r"0.0\%", "64.1"),
        ("0.640625", "[$€-407] 0.00", "0.64"),
        ("0.640625", "[$-en-US][Color 10]0.00", "0.64"),
        ("12345", "##0.0E+0", "1.23e+4"),
        ("0.640625", "##0.0E+0", "6.406e-1"),
        ("999.99", "##0.0E+0", "1.0e+3"),
        ("9.999", "0.00E+00", "1.00e+1"),
        ("0.284999999999999", "0.00", "0.28"),
        ("1.0049999999999997", "0.00", "1.01"),
        ("1e-300", "0.00", "0.00"),
        ("1e+20", "0.0", "100000000000000000000.0"),
    ],
)
def test_formats_that_are_understood(number, number_format, shown):
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_DOWN):
        assert displayed(number, number_format) == shown


@pytest.mark.parametrize(
    "number_format",
    [
        *("", "General", 'General" 0.0"', "0.0;General", "@", "0.0;", '0.0;"low"', "# ?/?", "0/100"),
        *("0.0,", "#,##0,,", "0,.0", "0.0%%", "00.0E+0", ".00E+00", "0.0E+0%", "0.0-0", "0.0.0"),
        *('0.0"5"', r"0.0\5", "0.05", '0"."00', '"0."0', "[DBNum1]0", "[$1-409]0", '0.0"open'),
        *("[>1]0.0", "[>1]0;0.0;0.00", "0;[<0]0.0", "[<0][>-1]0.0", "[<x]0.0"),
    ],
)
def test_other_formats_give_the_full_value(number_format):
    assert displayed("-1234.56789", number_format) == "-1234.56789"


@given(st.floats(allow_nan=False, allow_infinity=False), st.text('0#?.,;%E+" \\[]<1', max_size=8))
def test_no_format_moves_a_number_by_a_unit_of_its_last_digit(value, number_format):
    shown = decimal.Decimal(displayed(repr(value), number_format))
    assert abs(shown - decimal.Decimal(repr(value))) < decimal.Decimal(1).scaleb(shown.as_tuple().exponent)


@pytest.mark.parametrize("number_format", [".00000", "0.000 00", "[>9]0;0.00000", "0,"])
@pytest.mark.parametrize(("value", "wrong"), [(0.98765, 1), (0.640625, 0)])
def test_a_format_hides_no_wrong_cell(number_format, value, wrong):
    book = openpyxl.Workbook()
    book.active.append(["quantity", "psi", "n", "r", "value"])
    book.active.append(["mean", 1, 2, 1, value])
    book.active["E2"].number_format = number_format
    book.save(stream := io.BytesIO())
    assert xlsym.verify(xlsym.read_table(io.BytesIO(stream.getvalue()))).counts["wrong"] == wrong
