"""One progress bar in the user's process, for cells that are done in it or on a Dask cluster."""

import sys
import threading
import uuid
from contextlib import suppress
from typing import Any

from tqdm import tqdm

# With verbose="auto", a run that is over sooner than this shows nothing.
_QUIET_SECONDS = 5


class Progress:
    """Counts finished cells. A copy on a Dask worker sends its counts to the original through the scheduler."""

    def __init__(self, total: int, verbose: bool | str, topic: str | None = None) -> None:
        self._total, self._verbose, self._topic = total, verbose, topic
        self._bar: Any = None
        self._lock = threading.Lock()

    def listen_to_cluster(self) -> None:
        """Take counts from the workers of the current Dask client, if there is one."""
        if self._verbose and "distributed" in sys.modules:
            with suppress(ValueError):
                client, topic = sys.modules["distributed"].default_client(), f"skssa-progress-{uuid.uuid4().hex}"
                client.subscribe_topic(topic, lambda event: self.advance(event[1]))
                self._topic = topic

    def __reduce__(self) -> tuple[Any, ...]:
        return Progress, (self._total, False, self._topic)

    def advance(self, count: int) -> None:
        """Count cells as done. The first call starts the clock, and so does the first after the last cell."""
        if self._verbose:
            with self._lock:
                if self._bar is None:
                    delay = _QUIET_SECONDS if self._verbose == "auto" else 0
                    self._bar = tqdm(desc="Cells", total=self._total, unit=" cells", delay=delay)
                self._bar.update(count)
                if self._bar.n >= self._total:
                    self._bar.close()
                    self._bar = None
        elif self._topic is not None and "distributed" in sys.modules:
            with suppress(ValueError):
                sys.modules["distributed"].get_worker().log_event(self._topic, count)
