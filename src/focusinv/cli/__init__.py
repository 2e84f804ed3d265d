"""The command line. A command imports what it needs when it runs, so that --help is instant."""

import signal
import sys
from collections.abc import Sequence
from types import FrameType

from focusinv.cli.dispatch import plain_flags, run_command
from focusinv.cli.startup import pint_hidden, tune_process
from focusinv.cli.streams import forgiving_streams
from focusinv.cli.terminal import complain
from focusinv.errors import InputError

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command in ``arguments``, by default ``sys.argv[1:]``, and exit with its status."""
    with forgiving_streams(), pint_hidden():
        _run(arguments)


def _run(arguments: Sequence[str] | None) -> None:
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        words = sys.argv[1:] if arguments is None else arguments
        if (flags := plain_flags(words)) is None:
            from focusinv.cli.app import app

            app(arguments, prog_name="focusinv")
        else:
            if arguments is None:
                tune_process()
            sys.exit(run_command(words[0], flags))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except InputError as error:
        complain("Error", str(error))
        sys.exit(BAD_INPUT)
    except MemoryError:
        complain("Error", "The memory ran out. Use a larger --cell-size or a smaller --region.")
        sys.exit(BAD_INPUT)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _terminate(number: int, frame: FrameType | None) -> None:
    # As an exception, so that scratch files are cleared on the way out.
    sys.exit(128 + number)
