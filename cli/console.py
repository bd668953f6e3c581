"""Notes and progress bars. They go to standard error, which leaves standard output to results."""

import contextlib
import sys
from collections.abc import Iterator

from tqdm import tqdm

from stssd.model.detector import Progress


def note(message: str) -> None:
    """Tell the user something, without disturbing a progress bar."""
    tqdm.write(message, file=sys.stderr)


@contextlib.contextmanager
def progress_bar(title: str, unit: str) -> Iterator[Progress]:
    """A progress callback whose bar appears only if the work takes more than a second."""
    interval = 0.2 if sys.stderr.isatty() else 5.0  # A log wants fewer lines than a terminal.
    with tqdm(
        desc=title, unit=f" {unit}", delay=1.0, mininterval=interval, miniters=0, file=sys.stderr
    ) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
