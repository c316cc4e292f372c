"""What the options for a law and a scheme mean, on the command line and in a spec alike.

`dashes` is what stands before an option's name in messages: "--", or nothing in a spec.
"""

from collections.abc import Mapping


def law_named(options: Mapping[str, object], dashes: str) -> str | None:
    """The options dist, cdf, pdf and support as one name, such as `erlang` or `cdf=x^psi:support=0,1`."""
    given = {name: x for name in ("dist", "cdf", "pdf", "support") if (x := options.get(name)) is not None}
    laws = [dashes + name for name in given if name != "support"]
    if len(laws) > 1:
        raise ValueError(
            f"give one of {dashes}dist, {dashes}cdf and {dashes}pdf, not {laws[0]} and {laws[1]}"
        )
    if "support" in given and ("dist" in given or not laws):
        raise ValueError(f"{dashes}support goes with {dashes}cdf or {dashes}pdf alone")
    if "dist" in given:
        return str(given["dist"])
    return ":".join(f"{name}={text}" for name, text in given.items()) or None


def records_named(options: Mapping[str, object], dashes: str) -> str | None:
    """The options records, lower_records and record_k as a scheme's label, such as `lower-2-records`."""
    is_lower, k = bool(options.get("lower_records")), options.get("record_k")
    if not (options.get("records") or is_lower or k is not None):
        return None
    if options.get("removals") not in (None, ()):
        raise ValueError(f"records have no {dashes}removals")
    return "lower-" * is_lower + f"{1 if k is None else k}-records"
