"""Units beside the times must agree."""

import io

import pytest

from xlsym.samples.reading import read_sample, read_samples


@pytest.mark.parametrize("options", [{}, {"column": 1}])
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("time\n90 min\n2 h\n3 h\n1 d", 3),
        ("90 s\n2 m\n3 h", 2),
        ("90 min\n2\n3 min", 2),
        ("90\n100\n3 h", 3),
        ("time,unit\n90,min\n2,h\n3,h", 3),
        ("time,unit\n90,h\n2,h\n3,fortnights", 4),
        ("time,u\n90,h\n2,d", 3),
        ("time,time unit\n90,godz\n2,dni", 3),
        ("time,failed,Units\n90,1,Hours\n2,1,Days", 3),
        ("life;Einheit\n90;Std.\n2;Tage", 3),
        ("time\n900 cycles\n2 million cycles", 3),
    ],
)
def test_differing_units_are_refused(text, line, options):
    with pytest.raises(ValueError, match=f"line {line}: .* give every time in the same unit"):
        read_sample(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("time\n5 h\n7 h", "Every time is in 'h', as column 2 says."),
        ("time,unit\n5,hrs\n7,Hours", "Every time is in 'hrs', as column 'unit' says."),
        ("time,unit\n5,c\n7,d", "Not used: 'unit'."),
        ("time,shift\n5,day\n7,night", "Not used: 'shift'."),
        ("time,trip,trip unit\n5,30,km\n7,40,miles", "Not used: 'trip', 'trip unit'."),
        ("5,worn\n7,hot", "Not used: column 2 (no header, starts with 'worn')."),
    ],
)
def test_one_unit_or_none_is_read_with_a_note(text, note):
    sample = read_sample(io.StringIO(text))
    assert sample.times == (5, 7)
    assert note in sample.notes


def test_each_group_may_have_its_own_unit():
    samples = read_samples(io.StringIO("lot,time,unit\na,1,h\na,2,h\nb,3,d\nb,4,d"), "lot")
    assert [sample.times for sample in samples] == [(1, 2), (3, 4)]
    assert "Each group's times are in its own unit, which column 'unit' gives." in samples[0].notes
