"""Remembers a matrix's upload, so that concurrent calls share one."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

from cvar._call import Call


@dataclass(frozen=True, eq=False)
class Receipt:
    """One successful upload. A repeat has the same id but a new receipt, which tells it from the one that was lost."""

    id: str


class Upload:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.latest: Receipt | None = None

    def __reduce__(self) -> tuple[type["Upload"], tuple[()]]:
        # A lock cannot be pickled, and scenarios are often sent to worker processes.
        return Upload, ()

    def receipt(self, call: Call, chunks: Iterator[bytes], lost: Receipt | None) -> Receipt:
        """The latest receipt, after uploading if there is none or it is the lost one."""
        # Another call's upload runs under that call's deadline, so a waiting call keeps checking its own.
        while not self._lock.acquire(timeout=0.02):
            call.check()
        try:
            if self.latest is None or self.latest is lost:
                self.latest = Receipt(call.upload(chunks))
            return self.latest
        finally:
            self._lock.release()
