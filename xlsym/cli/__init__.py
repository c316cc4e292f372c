"""The `xlsym` command. Each subcommand imports what it computes with only when it runs."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Any

import click
from click.exceptions import Exit

from xlsym import __version__
from xlsym.cli.compare import compare
from xlsym.cli.dists import dists
from xlsym.cli.fit import fit
from xlsym.cli.formula import formula
from xlsym.cli.output import check_standard_output
from xlsym.cli.simulate import simulate
from xlsym.cli.table import table
from xlsym.cli.verify import verify


class _Refusal(click.ClickException):
    exit_code = 2


@contextmanager
def _failures_as_messages() -> Iterator[None]:
    try:
        try:
            yield
        except Exit as leaving:
            if leaving.exit_code == 0:  # click drops --help and --version in silence if it cannot print them
                check_standard_output()
            raise
    except (ValueError, TypeError) as error:
        raise _Refusal(str(error)) from None
    except BrokenPipeError:
        raise  # the reader has had enough, and click leaves quietly
    except OSError as error:
        raise _Refusal(f"cannot write the result: {error.strerror or error}") from None
    except MemoryError:
        raise _Refusal("there is not enough memory for this; ask for less") from None
    except KeyboardInterrupt:
        with suppress(OSError):
            click.echo("\nInterrupted.", err=True)
        raise Exit(130) from None


def _close_failed_streams() -> None:
    """Closes a standard stream that cannot be flushed, or Python exits with a traceback and code 120."""
    for stream in sys.stdout, sys.stderr:
        try:
            if not getattr(stream, "closed", True):
                stream.flush()
        except OSError:
            with suppress(OSError):
                stream.close()


class _Commands(click.Group):
    def main(self, *args: Any, **settings: Any) -> Any:
        try:
            # Without standard error, click would print its messages among the results.
            with redirect_stderr(sys.stderr or io.StringIO()):
                return super().main(*args, **settings)
        except OSError:  # standard error cannot take the message, so the code alone must tell
            sys.exit(_Refusal.exit_code)
        finally:
            _close_failed_streams()

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _failures_as_messages():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _failures_as_messages():
            return super().invoke(ctx)


@click.group(
    cls=_Commands,
    commands=[formula, table, verify, fit, compare, simulate, dists],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="xlsym")
def main() -> None:
    """Exact order statistics of the XLindley distribution and its relatives."""
