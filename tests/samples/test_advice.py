"""Whoever does as a message advises gets the test that the file describes, or another refusal."""

import io
import shlex
from math import inf

import pytest

from xlsym import Weibull, fit, read_sample, read_samples

EXACT = (31, 58, 77), 3, ()
SURVIVOR = (31, 77), 3, ((58, inf, 1),)
BELOW = (58, 77), 3, ((-inf, 31, 1),)
TIED = (31, 31, 58, 77), 4, ()
INSPECTED = (), 9, ((-inf, 50, 2), (50, 100, 3), (100, inf, 4))
AS_BOUNDS = "lower,upper,count/0,50,2/50,100,3/100,Inf,4"
CODED = "l,u,status,count/50,50,{},2/50,100,{},3/100,100,{},4"
IN_REVERSE = "l,u,event/40,40,0/50,50,2/50,100,3"
LIMITS = "Orig,ppb,Censored/<31,31,TRUE/58,58,FALSE/77,77,FALSE"
REFUSED = "cannot be fitted"


def case(text, advice, follow, expected, given=""):
    """`follow` is more flags, or `old>new` for a change to the file, or a new file. `/` ends a line."""
    return pytest.param(text, given, advice, follow, expected, id=f"{text} {follow}")


CASES = [
    # The times
    case("Tire age,Survival/1.3,31/2.2,58/1.8,77", "pick it with --column", "--column Survival", EXACT),
    case("id/31/58/77", "pick it with --column", "--column id", EXACT),
    case("a,b/31,90/58,70/77,", "two lists 'failures' and", "a,b>failures,suspensions",
         ((31, 58, 77), 5, ((70, inf, 1), (90, inf, 1)))),
    case("Hours,Days,TrunTime/2,3,100/9,5,100", REFUSED, "--column Hours", REFUSED),
    case("ageentry,a,b/20,31,5/30,58,9", "pick it with --column", "--column a", REFUSED),
    case("id,time/a,31/b,/c,77", "the time that it reached and a +", "b,>b,58+", SURVIVOR),
    case("time/1,031/1,058/1,077", "--decimal", "--decimal .", ((1031, 1058, 1077), 3, ())),
    case("31/77/3 still running", "its time and a +", "3 still running>58+", SURVIVOR),
    case("span,failures/0-50,2/50-100,3", "'lower' and 'upper'", AS_BOUNDS, INSPECTED),
    # The status
    case("time,cens/31,0/58,1/77,0", "give --failed the value that does", "--failed 0", SURVIVOR),
    case("time,cens/31,1/58,0/77,0", "--left the other", "--failed 0 --left 1", BELOW),
    case("time,cens/31,1/58,0/77,0", "give --failed the values", "--failed 0", BELOW, "--left 1"),
    case("time,cens/31,1/58,0/77,0", "write 'S' for the survivors", ",0>,S",
         ((), 3, ((-inf, 31, 1), (58, inf, 1), (77, inf, 1))), "--left 1"),
    case("time,status/31,0/58,0/77,0", "give it to --failed", "--failed 0", EXACT),
    case("time,z/31,1/58,0/77,1", "may be a status (--status)", "--status z --failed 1", SURVIVOR),
    case("time,status,event/31,0,1/58,0,0/77,1,1", "pick it with --status", "--status event", SURVIVOR),
    case("time,failed/31,2/58,1/77,1", "head it 'count'", "failed>count", TIED),
    case("time,c/31,-1/58,0/77,0/90,1", "give it to --left", "--left -1",
         ((58, 77), 4, ((-inf, 31, 1), (90, inf, 1))), "--status c --failed 0"),
    case(CODED.format(3, 4, 2), "--left or --interval", "--failed 1 --left 3 --interval 4", INSPECTED),
    case(CODED.format("lt", "in", "gt"), "--left or --interval", "--left lt --interval in", INSPECTED),
    case(CODED.format(2, 3, 0), "--failed 1 --left 2 --interval 3", "--failed 1 --left 2 --interval 3",
         INSPECTED, "--failed 2,3"),
    case(IN_REVERSE, "--failed 1 --left 2 --interval 3", "--failed 1 --left 2 --interval 3",
         ((), 3, ((-inf, 50, 1), (40, inf, 1), (50, 100, 1)))),
    case(CODED.format("left", "censored", "right"), "give that status to --interval", "--interval censored",
         INSPECTED),
    case("time,status/31,interval/58,F", "under 'lower' and 'upper'", AS_BOUNDS, INSPECTED),
    case(CODED.format(2, 3, 0).replace("status", "code"), "(--status)", "--status code", INSPECTED),
    # Limits of detection
    case(LIMITS, "--column", "--column Orig", BELOW),
    case(LIMITS, "--column", "--column ppb", "to --left"),
    case(LIMITS, "to --left", "--left TRUE", BELOW, "--column ppb"),
    case("flag,x/<LOD,31/,58/,77", "put the < before their times", ",31>,<31", BELOW),
    case("ppb,censored/5,1/5,1/58,0/77,0", "give their status to --left", "--left 1",
         ((58, 77), 4, ((-inf, 5, 2),))),
    case("x,censored/<31,yes/58,no/77,yes", "with < or +", "77,>77+,",
         ((58,), 3, ((-inf, 31, 1), (77, inf, 1)))),
    case("time,left censored/31,1/58,0/77,0", "under 'lower' and 'upper'", "lower,upper/0,31/58,58/77,77",
         BELOW),
    # Bounds
    case("l,u,count/<50,<50,2/50,100,3/100,Inf,4", "of <5 are 0, 5", "<50,<50>0,50", INSPECTED),
    case("a,b,count/0,50,2/50,100,3/100,,4", "head them 'lower' and 'upper'", "a,b>lower,upper", INSPECTED),
    case("start,end/5,9/12,20", "head bounds 'lower' and 'upper'", "start,end>lower,upper",
         ((), 2, ((5, 9, 1), (12, 20, 1)))),
    case("lower,upper,time/5,9,7/12,20,16", "delete that column", "lower,upper/5,9/12,20",
         ((), 2, ((5, 9, 1), (12, 20, 1)))),
    # Counts
    case("time,Case weight/31,2/58,1/77,1", "--count 'Case weight'", "--count 'Case weight'", TIED),
    case("time,m/31,3/58,1/77,1", "(--count)", "--count m", ((31, 31, 31, 58, 77), 5, ())),
    case("time,m/31,0/58,0/77,3", "'removals'", ",m>,removals", ((31, 58, 77), 6, ())),
    case("time,n/31,10/58,10/77,10", "(--n)", "--n 10", ((31, 58, 77), 10, ())),
    case("days,fail/50,2/100,3", "under 'lower', 'upper' and 'count'", AS_BOUNDS, INSPECTED),
    case("days,fail/31,2/58,3", "head the column 'count'", "fail>count", ((31, 31, 58, 58, 58), 5, ())),
    case("hours,survivors/31,0/58,0/77,3", "head it 'removals'", "survivors>removals", ((31, 58, 77), 6, ())),
    case("hours,survivors/31,0/58,0/77,3", "under 'failed' and 'censored'",
         "hours,failed,censored/31,1,0/58,1,0/77,1,3", ((31, 58, 77), 6, ())),
    case("age,inspected,failed/4,9,0/10,5,2", "two rows under",
         "time,status,count/4,left,0/4,right,9/10,left,2/10,right,3",
         ((), 14, ((-inf, 10, 2), (4, inf, 9), (10, inf, 3)))),
    case("time,removed/31,0/58,1/77,0", "or 'censored'", "removed>censored", SURVIVOR),
    case("i,time/2,31/3,58/6,77", "head the column 'id'", "i,time>id,time", EXACT),
    case("i,time/2,31/3,58/6,77", "with --n", "--n 10", ((31, 58, 77), 10, ())),
]  # fmt: skip


def outcome(text, flags):
    """The sample's times, units and censoring, or None; and all that the reader has to say."""
    parts = shlex.split(flags)
    options = {
        name[2:]: int(x) if name == "--n" else x for name, x in zip(parts[::2], parts[1::2], strict=True)
    }
    try:
        sample = read_sample(io.StringIO(text.replace("/", "\n")), **options)
    except ValueError as error:
        return None, str(error)
    return (sample.times, sample.n, sample.censored), " ".join(sample.warnings)


@pytest.mark.parametrize(("text", "given", "advice", "follow", "expected"), CASES)
def test_following_the_advice(text, given, advice, follow, expected):
    assert advice in outcome(text, given)[1]
    if follow.startswith("--"):
        found, said = outcome(text, f"{given} {follow}")
    else:
        found, said = outcome(text.replace(*follow.split(">")) if ">" in follow else follow, given)
    assert (found is None and expected in said) if isinstance(expected, str) else found == expected, said


def test_the_advice_to_group_can_be_pasted_into_a_shell():
    text = "Test rig,time\nA,3\nA,5\nB,8\nB,6"
    *_, flag, names = shlex.split(
        read_sample(io.StringIO(text)).warnings[0].partition("give ")[2].rstrip(".")
    )
    assert (flag, [x.times for x in read_samples(io.StringIO(text), names)]) == ("--by", [(3, 5), (6, 8)])


def test_the_advice_on_a_failure_at_zero():
    text = "time,status\n0,F\n12,F\n30,F\n60,S"
    with pytest.raises(ValueError, match=r"line 2: .* as <5 does in a file"):
        fit(read_sample(io.StringIO(text)), Weibull)
    assert fit(read_sample(io.StringIO(text.replace("\n0,", "\n<5,"))), Weibull).n == 4
