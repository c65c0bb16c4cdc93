"""The entry point: run a command, and turn whatever goes wrong into one line and status 2."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence

from .arguments import build_parser

_BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def _in_flags(message: object, options: argparse.Namespace) -> str:
    """Return a message on one line, with the estimators' arguments spelled as the flags that set them."""
    text = " ".join(str(message).split())
    text = re.sub(r"(?<![-\w])(\w+)=", lambda m: f"--{m[1].replace('_', '-')}=" if m[1] in options else m[0], text)
    return re.sub(r"\b[Xy] (?=has|is|holds|varies)", "the series ", text)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    options = build_parser().parse_args(arguments)
    shown = set()

    def show(message: object, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, UserWarning) and str(message) not in shown:
            shown.add(str(message))
            print(f"skssa: warning: {_in_flags(message, options)}", file=sys.stderr)

    try:
        with warnings.catch_warnings(action="always"):
            warnings.showwarning = show
            from .commands import run_command

            return run_command(options)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python would otherwise fail once more, when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        print(f"skssa: {error.filename or options.file}: {error.strerror or error}.", file=sys.stderr)
    except Exception as error:
        # A traceback would exit with 1, which a build takes for a change.
        cause = error if isinstance(error, ValueError | ImportError) else f"{type(error).__name__}: {error}"
        source = "standard input" if options.file == "-" else options.file
        print(f"skssa: {source}: {_in_flags(cause, options)}", file=sys.stderr)
    return _BAD_INPUT
