"""What cannot be read safely is refused with its cause and its line."""

import io
import re

import pytest

from xlsym.samples.reading import read_sample, read_samples

REFUSALS = [
    ("time\n1\nbroken\n3", {}, "line 3: 'broken' in column 'time' is not a number"),
    ("time\nbroken\n2\n3", {}, "line 2: 'broken' in column 'time' is not a number"),
    ("1\n2\nbroken\n3\n4\n5", {}, "line 3: 'broken'"),
    ("n/a\n2\n3", {}, "line 1: 'n/a'"),
    ("1O2\n200\n300", {}, "line 1: '1O2'"),
    ("1..5\n2\n3", {}, "line 1: '1..5'"),
    ("time\n-\n2\n3", {}, "line 2: '-'"),
    ("time\n---\n2\nnan\n3", {}, "line 4: 'nan'"),
    ("time\n1\n#N/A\n3", {}, "line 3: '#N/A'"),
    ("time\n1\n2\n1e999", {}, "line 4: '1e999' in column 'time' is outside the range"),
    ("time\n1\n2\n3 more are running", {}, "line 4"),
    ("n/a,2,3,4", {}, "line 1: 'n/a'"),
    ("1,2,,4", {}, "line 1: the empty cell"),
    ("id,time,status\na,lost,F\nb,2,F\nc,3,F", {}, "line 2: 'lost'"),
    ("a,,F\nb,2,F\nc,3,F", {}, "line 1: the empty cell"),
    ("id,time\na,1\nb,\nc,3", {}, "line 3: the empty cell in column 'time'"),
    ("load,time\n5,1 h\n6,2 h", {}, "line 2: '1 h' in column 'time'"),
    ("1,12h\n2,13h\n3,15h", {}, "line 1: '12h'"),
    ("id,time\na,1\nb,3\nTotal,4", {}, "line 4: 'Total 4' is a summary"),
    ("id time load\na 10 5\nb 6\nc 30 7", {}, "line 3 has 2 of the table's 3 cells"),
    ("id,time\na,1,5\nb,2,5", {}, "line 2 has more cells than the header"),
    ('time\n1\n"2\n3', {}, "line 3: a quotation mark is not closed"),
    ("time\n", {}, "no cell holds a number"),
    ("id\n1\n2\n3", {}, "no column clearly holds the times"),
    ("a,b\n1.5,7\n2.5,9", {}, "several columns could hold the times ('a', 'b')"),
    ("start time,end time\n1.5,7\n2.5,9", {}, "may bound each failure"),
    ("5 9 7\n8 6 4", {}, "several columns"),
    ("time,time\n5,7\n6,9", {"column": "time"}, "several columns are named 'time'"),
    ("time\n1\n2", {"column": "hours"}, "there is no column 'hours'; the columns are 'time'"),
    ("a,b\n1,1\n2,1", {"column": "a", "count": "a"}, "named twice"),
    ("time\n1,234\n2,345", {}, "'1,234' on line 2 may mean 1234 or 1.234"),
    ("time\n870\n1.020\n1.350", {}, "'1.020' on line 3 may mean 1.020 or 1020"),
    ("time;id\n1,5;a\n2.5;b", {}, "'2.5' on line 3 has a decimal point but '1,5' on line 2"),
    ("time\n1.5\n2.5", {"decimal": ","}, "line 2: '1.5' in column 'time' is not a number with ','"),
    ("15,1\n17,1\n17,0", {}, "line 1: '15,1' may be one number or several"),
    ("Bearings\n11,1\n12,1\n13,1\n14,1\n15,1\n15,0", {}, "line 2: '11,1' may be one number or several"),
    ("100 200\n300 400", {}, "line 1: '100 200' may be one number or several"),
    ("152,7, 172,0, 193,25", {}, "some commas may be part of a number"),
    ("Sample 152.7, 172, 193", {}, "line 1: 'Sample 152.7'"),
    ("Failure times: 1 2 3\n4 5 6", {}, "line 2"),
    ("time,result\n5,fail\n6,fail\n8,pass", {}, "line 4: 'pass'"),
    ("time,stan\n5,awaria\n6,awaria\n6,sprawny", {}, "column 'stan' may be a status"),
    ("time,note\n5,worn\n6,hot\n8,was still running then", {}, "column 'note' may be a status"),
    ("time\n7", {}, "line 2 has the only failure"),
    ("time\n152,7", {}, "a single value of 152.7"),
    ("time,status\n7,1", {}, "a single value of 7"),
    ("7\n7\n7.0", {}, "all 3 failure times are equal"),
    ("7+\n8+", {}, "every unit is censored"),
    ("1\n2+\n3", {"stop_at_last_failure": True}, "before the last failure"),
    ("time,censored\n1,1\n2,1\n2,0", {}, "says that '0' means a failure, but the times suggest '1'"),
    ("time,status\n1,0\n2,0", {}, "if all failed, give it to --failed"),
    ("time,status\n1,1\n2,\n3,1\n3,0", {}, "line 3: the empty cell in column 'status'"),
    ("time,status\n1,1\n2,9\n3,1\n3,0", {}, "line 3: '9' in column 'status' is not a known status"),
    ("time,status\n1,F\n2,fialed\n3,F\n3,S", {}, "line 3: 'fialed'"),
    ("time,type\n1,F\n2,G\n3,F\n3,S", {}, "line 3: 'G'"),
    ("time,status\n1,a\n2,a", {"failed": "b"}, "column 'status' has no 'b'"),
    ("time\n1\n2", {"failed": "1"}, "--failed needs a status column"),
    ("time,failed\n1,1\n2,1\n2+,1", {}, "line 4: '2+' in column 'time' is marked as censored"),
    ("time,z\n1,1\n2,0\n3,1", {}, "column 'z' may be a status"),
    ("time,k\n5,1\n6,1\n8,4", {}, "column 'k' may count the units"),
    ("time,n\n5,10\n6,10\n8,10", {}, "may be the number of units on test"),
    ("time,count\n1,1\n2,1.5", {}, "line 3: '1.5' in column 'count' is not a count"),
    ("time,count\n1,900000\n2,900000", {}, "over the limit of 1,000,000"),
    ("1\n2\n3", {"n": 2}, "--n is 2, but 3 units are listed"),
    ("1\n2\n2+", {"n": 5}, "--n is 5, but 3 units are listed, 1 of them censored"),
    ("1\n2", {"n": 0}, "n must be from 2"),
    ("1\n2", {"decimal": ";"}, "decimal must be"),
    ("52100;steel\n31;\n58;", {}, "line 1: '52100 steel' may be data or a remark"),
    pytest.param("remark\n" * 51 + "1\n2", {}, "no numbers were found before line 52", id="long preamble"),
    pytest.param(("5," * 1001 + "\n") * 2, {"column": 1}, "limit of 1,000 columns", id="wide"),
    ("status\n1\n0", {"status": 1}, "leaves none for the times"),
    ("time,status\n1,a\n2,b", {"failed": []}, "--failed needs at least one value"),
    ("time,count\n5,0\n7,0", {}, "every count is 0"),
    ("time,count,freq\n5,1,2\n7,3,1", {}, "it is unclear whether 'count', 'freq' counts"),
]


@pytest.mark.parametrize(("text", "options", "message"), REFUSALS)
def test_refusal_names_the_cause(text, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read_sample(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lot,time\na,1\n,2", "line 3: the empty cell in column 'lot'"),
        ("batch,time\na,1\na,2", "--by: there is no column 'lot'"),
    ],
)
def test_refusal_of_groups(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read_samples(io.StringIO(text), "lot")


@pytest.mark.parametrize("options", [{"n": 2.5}, {"n": "3"}, {"n": True}, {"column": 1.0}, {"records": 2}])
def test_option_of_the_wrong_type(options):
    with pytest.raises(TypeError, match=next(iter(options))):
        read_sample(io.StringIO("1\n2"), **options)
