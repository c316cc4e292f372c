"""Every way of saving the same life test gives the same numbers."""

import io
import pickle

import pytest

from xlsym.samples.reading import read_sample, read_samples

TIMES = (152.7, 172.0, 193.25, 1204.5)


def read(text, **options):
    return read_sample(io.StringIO(text), **options)


COMPLETE = {
    "clean": "time\n152.7\n172.0\n193.25\n1204.5\n",
    "no header": "152.7\n172\n193.25\n1204.5",
    "any order": "1204.5\n172\n152.7\n193.25",
    "empty rows": "\n\ntime,id\n\n152.7,a\n,\n172,b\n  \n193.25,c\n1204.5,d\n,\n",
    "case and spaces": "  ID ,  TIME \n a, 152.7 \nb ,\u00a0172\nc,193.25\t\nd,1204.5",
    "semicolons": "id;time\n1;152.7\n2;172\n3;193.25\n4;1204.5",
    "tabs": "unit name\ttime\nleft a\t152.7\n\t172\nb\t193.25\nc\t1204.5",
    "spaces": "id time\n1 152.7\n2 172\n3 193.25\n4 1204.5",
    "aligned": "Unit no   Time to failure\n-------   ----\n a  152.7\n b  172\n c  193.25\n d  1204.5",
    "unit in a spaced header": "id time (h)\na 152.7\nb 172\nc 193.25\nd 1204.5",
    "markdown": "```\n| id | time |\n|---|--:|\n| a | 152.7 |\n|b|172|\n|c|193.25|\n|d|1204.5|\n```",
    "sep line": "sep=:\nid:time\na:152,7\nb:172\nc:193,25\nd:1204,5",
    "decimal commas": "id;time\n1;152,7\n2;172\n3;193,25\n4;1204,5",
    "decimal commas in one column": "time\n152,7\n172,0\n193,25\n1204,5",
    "decimal commas under a name with a comma": "Time, h\n152,7\n172,0\n193,25\n1204,5",
    "decimal commas and no header": "152,7\n172,0\n193,25\n1204,5",
    "decimal commas and spaces": "id time\na 152,7\nb 172\nc 193,25\nd 1204,5",
    "quoted decimal commas": 'id,time\na,"152,7"\nb,172\nc,"193,25"\nd,"1.204,5"',
    "thousands commas": 'time\n152.7\n172\n193.25\n"1,204.5"',
    "bare thousands commas": "time\n152.7\n172\n193.25\n1,204.5",
    "thousands spaces": "Failure time\n152,7\n172\n193,25\n1 204,5",
    "thousands apostrophes": "152.7\n172\n193.25\n1'204.5",
    "thousands narrow spaces": "152,7;172;193,25;1\u202f204,5",
    "quoted": '"id","time"\n"a","152.7"\n"b ""x""","172"\n"c,\nd","193.25"\n"e","1204.5"',
    "exponents": "1.527e2\n1.72E+02\n+193.25\n1.2045e3",
    "title": "Bearing life test, run 3; 2024-05-01\n\nid,time\na,152.7\nb,172\nc,193.25\nd,1204.5",
    "title over one column": "Rig 7, lot 12\nhours\n152.7\n172\n193.25\n1204.5",
    "title and no header": "Test 3 of the spring series\n152.7\n172\n193.25\n1204.5",
    "title that looks like a header": "Life test, rig 4\n1, 152.7\n2, 172\n3, 193.25\n4, 1204.5",
    "title over labels": "Life test, rig 4\na 152.7\nb 172\nc 193.25\nd 1204.5",
    "title with a comma over tabs": "Rig, left\n152,7\t172\t193,25\t1 204,5",
    "one quoted row": 'time\n"152,7","172","193,25","1204,5"',
    "title over a spaced header": "Life test, rig 4\nid time\na 152.7\nb 172\nc 193.25\nd 1204.5",
    "settings above the header": "Rig,7\nVolts,200\nid,time\na,152.7\nb,172\nc,193.25\nd,1204.5",
    "row of units": "id,time\n-,(h)\na,152.7\nb,172\nc,193.25\nd,1204.5",
    "comments and a source": "# rig 7\ntime\n152.7\n172\n# resumed\n193.25\n1204.5\nSource: our lab",
    "savetxt": "# load time\n5.5 152.7\n6.5 172\n7.5 193.25\n8.5 1204.5",
    "write.table": '"time" "load"\n"1" 152.7 5\n"2" 172 6\n"3" 193.25 7\n"4" 1204.5 8',
    "pandas index": ",x\n0,152.7\n1,172\n2,193.25\n3,1204.5",
    "one row": "152.7,172,193.25,1204.5\n",
    "one row with spaces": "152.7 172 193.25 1204.5",
    "one row with commas and spaces": "152.7, 172, 193.25, 1204.5",
    "one row of decimal commas": "152,7 172,0 193,25 1204,5",
    "one row after a label": "Failure times: 152.7, 172, 193.25, 1204.5",
    "one row after a label with spaces": "Failure times: 152.7 172 193.25 1204.5",
    "years beside the values": "year,value\n2001,152.7\n2003,172\n2004,193.25\n2009,1204.5",
    "remarks": "time,note\n152.7,seal failed\n172,\n193.25,worn\n1204.5,",
    "one row under a title": "Lives of bearings in test 3\n152.7 172 193.25 1204.5",
    "one row under a title of four words": "Lives of four bearings\n152.7 172 193.25 1204.5",
    "one row with a name": "hours,152.7,172,193.25,1204.5",
    "one row under numbered names": "t1,t2,t3,t4\n152.7,172,193.25,1204.5",
    "wrapped": "152.7, 172, 193.25,\n1204.5",
    "extra columns": "date,load,Life (h),note\n2024-01-02,1.5,152.7,hot\n,2.5,172\n,3,193.25,\n,4,1204.5,",
    "unknown names": "Nr;Standzeit\n1;152,7\n2;172\n3;193,25\n4;1204,5",
    "all failed": "time,status\n152.7,1\n172,1\n193.25,1\n1204.5,1",
    "none censored": "time,censored\n152.7,0\n172,0\n193.25,0\n1204.5,0",
    "a column of units": "time,u\n152.7,s\n172,s\n193.25,s\n1204.5,s",
    "a column of sexes": "time,sex\n152.7,F\n172,M\n193.25,F\n1204.5,F",
    "row numbers called n": "n,time\n1,152.7\n2,172\n3,193.25\n4,1204.5",
}


@pytest.mark.parametrize("text", COMPLETE.values(), ids=COMPLETE)
def test_complete_sample(text):
    sample = read(text)
    assert (sample.times, sample.n) == (TIMES, 4)
    assert sample.notes[0] == "Read 4 failures and 0 censored units (n = 4)."


def with_status(header, failure, censored):
    rows = [f"1204.5,{censored}", *(f"{time},{failure}" for time in TIMES), f"1204.5,{censored}"]
    return "\n".join([header, *rows])


CENSORED = {
    "plus": "152.7\n172\n193.25\n1204.5\n1204.5+\n1204.5+",
    "star": "152.7 172 193.25 1204.5 1204.5* 1204.5*",
    "spaced plus": "time\n152.7\n172\n193.25\n1204.5\n1204.5 +\n1204.5 +",
    "greater than": "time\n152,7\n172\n193,25\n1204,5\n>1204,5\n>1204,5",
    "ragged": "time state\n152.7\n172\n193.25\n1204.5\n1204.5 S\n1204.5 S",
    "count": "time,status,count\n152.7,F,1\n172,F,1\n193.25,F,1\n1204.5,F,1\n1204.5,S,2",
    "count first": "Number in State;State F or S;State End Time\n"
    "1;F;152,7\n1;F;172\n1;F;193,25\n1;F;1204,5\n2;S;1204,5",
    "count called n": "time,n\n152.7,1\n172,1\n193.25,1\n1204.5,1\n1204.5+,2",
    "sideways": "time,152.7,172,193.25,1204.5,1204.5,1204.5\nstatus,1,1,1,1,0,0",
} | {
    f"{header}: {failure}/{censored}": with_status(header, failure, censored)
    for header, failure, censored in [
        ("time,status", "failed", "suspended"),
        ("time,outcome", "Failure", "RIGHT CENSORED"),
        ("time,remark", "", "still running"),
        ("time,result", "failed", "not failed"),
        ("", "F", "s"),
        ("time,type", "f", "C"),
        ("time,failed", "yes", "no"),
        ("time,Censored?", "No", "Yes"),
        ("time,censored", "FALSE", "TRUE"),
        ("time,censored", "F", "T"),
        ("time,event", "T", "F"),
        ("time,censored", "", "x"),
        ("time,failed", "1.0", "0.0"),
        ("time,is_censored", "0", "1"),
        ("time,not censored", "1", "0"),
        ("time,status", "1", "0"),
        ("time,status", "0", "1"),
        ("time,status", "2", "1"),
        ("time,status", "1", "2"),
        ("time,cens", "1", "0"),
        ("time,cens", "0", "1"),
        ("time,status (0=failed)", "0", "1"),
        ("time,z", "1", "0"),
        ("", "0", "1"),
    ]
}


@pytest.mark.parametrize("text", CENSORED.values(), ids=CENSORED)
def test_censored_sample(text):
    sample = read(text)
    assert (sample.times, sample.n) == (TIMES, 6)
    assert sample.notes[0] == "Read 4 failures and 2 censored units (n = 6)."


@pytest.mark.parametrize(
    ("text", "options", "times", "n"),
    [
        ("3\n1\n2", {"n": 5}, (1, 2, 3), 5),
        ("1\n2\n2+", {"n": 3}, (1, 2), 3),
        ("−1.5\n0\n2", {}, (-1.5, 0, 2), 3),
        ("152,172,193", {}, (152, 172, 193), 3),
        ("152 172 193", {}, (152, 172, 193), 3),
        ("1.000e1\n5", {}, (5, 10), 2),
        ("10 20", {}, (10, 20), 2),
        ("time\n1.234\n2.345", {}, (1.234, 2.345), 2),
        ("time\n1,234\n2,345", {"decimal": "."}, (1234, 2345), 2),
        ("time\n1,234\n2,345", {"decimal": ","}, (1.234, 2.345), 2),
        ("time\n1,234\n2,345,000", {}, (1234, 2345000), 2),
        ("time;load\n1,234;0,5\n2,345;0,7", {}, (1.234, 2.345), 2),
        ("unit time\n1 234\n2 345", {}, (234, 345), 2),
        ("Failure time\n1 234\n2 345", {}, (1234, 2345), 2),
        ("a,b\n5,7\n6,9", {"column": " B"}, (7, 9), 2),
        ("Run Time,time\n5,7\n6,9", {"column": "run_time"}, (5, 6), 2),
        ("5,7\n6,9", {"column": 2}, (7, 9), 2),
        ("5,7\n6,9", {"column": "1"}, (5, 6), 2),
        ("5,a,1\n6,a,2\n6,b,3", {"status": 2, "failed": "A", "count": "3"}, (5, 6, 6), 6),
        ("time,censored\n5,1\n6,1\n6,0", {"failed": 1}, (5, 6), 3),
        ("time,failures\n5,1\n6,2\n7,1", {}, (5, 6, 6, 7), 4),
        ("time,z\n5,1\n6,0\n7,1", {"column": "time"}, (5, 6, 7), 3),
        ("time,status\n5,1\n6,1\n9,0\n9,0", {"stop_at_last_failure": True}, (5, 6), 4),
    ],
)
def test_small_cases_and_options(text, options, times, n):
    sample = read(text, **options)
    assert (sample.times, sample.n) == (times, n)


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("n = 10\ntime\n1\n2", {}, "Line 1 is not data: 'n = 10'."),
        ("1.500\n3.250", {}, "give --decimal , if it groups thousands."),
        ("1,5\n3,25", {}, "Commas in the times are decimal marks."),
        ("time\n1 200\n900", {}, "'1 200' is read as 1200, with thousands grouped."),
        ("time,failed\n1,\n2,", {}, "Not used: 'failed'."),
        ("time,status\n1,0\n2,0\n2,1", {}, "'0' means a failure, since the other units share the last time"),
        ("1\n2\n5+", {"stop_at_last_failure": True}, "This Type-I test ran until 5"),
        ("kv,time\n26,1\n26,2\n30,3\n30,4", {}, "if they are separate tests, give --by kv."),
    ],
)
def test_notes_tell_how_the_file_was_read(text, options, note):
    assert note in " ".join(read(text, **options).notes)


GROUPED = (
    "Temp,Lot,time,failed\n180,a,7,1\n170,a,3,1\n170.0,A,5,1\n170,a,5,0\n180,a,9,1\n170,b,1,1\n170,b,2,1"
)


@pytest.mark.parametrize("by", ["temp,lot", "TEMP, lot", ["temp", "Lot"], (1, "2")])
def test_groups_come_in_the_order_of_the_file(by):
    samples = read_samples(io.StringIO(GROUPED), by)
    assert [(sample.group, sample.times, sample.n) for sample in samples] == [
        ((("Temp", "180"), ("Lot", "a")), (7, 9), 2),
        ((("Temp", "170"), ("Lot", "a")), (3, 5), 3),
        ((("Temp", "170"), ("Lot", "b")), (1, 2), 2),
    ]


def test_one_coding_of_the_status_serves_every_group():
    text = "lot,time,status\na,1,0\na,2,0\nb,3,0\nb,4,0\nb,4,1"
    assert [(s.times, s.n) for s in read_samples(io.StringIO(text), "lot")] == [((1, 2), 2), ((3, 4), 3)]


def test_sample_survives_pickling():
    sample = read("1\n2\n2+")
    assert pickle.loads(pickle.dumps(sample)) == sample
    assert repr(sample).startswith("Sample(times=(1.0, 2.0), n=3")
