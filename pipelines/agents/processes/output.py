"""Turning whatever a program writes into a bounded amount of text."""

from collections.abc import Callable, Sequence

from pipelines.text import storable_text

from .redaction import Redactor

_REPLACEMENT = "\N{REPLACEMENT CHARACTER}"


class Capture:
    """Keeps both ends of one stream in bounded memory, and reports its lines as they come."""

    def __init__(
        self, limit: int, secrets: Sequence[str], on_lines: Callable[[str], object] | None
    ) -> None:
        self.size = 0
        self._limit = limit
        self._redactor = Redactor(secrets)
        self._on_lines = on_lines
        self._kept = bytearray()
        self._unreported = bytearray()

    def feed(self, chunk: bytes) -> None:
        """Take the next chunk. An empty one marks the end of the stream."""
        self.size += len(chunk)
        # Before anything is cut, or half a secret could be left at the cut.
        shown = self._redactor.feed(chunk)
        self._keep(shown)
        if self._on_lines:
            self._unreported += shown
            # Whole lines, so that no character is split between two reports.
            line_may_go_on = chunk and len(self._unreported) <= self._limit
            end = self._unreported.rfind(b"\n") + 1 if line_may_go_on else len(self._unreported)
            if end:
                self._on_lines(self._decode(self._unreported[:end]))
                del self._unreported[:end]

    def finish(self) -> None:
        """Keeps what was held back as the possible start of a secret, if the stream never ended."""
        self._keep(self._redactor.feed(b""))

    def is_binary(self) -> bool:
        """A stray byte from a legacy code page does not make text binary."""
        if 0 in self._kept:
            return True
        text = self._kept.decode(errors="replace")
        return text.count(_REPLACEMENT) * 4 > len(text)

    def text(self) -> str:
        return self._decode(self._kept)

    def _keep(self, shown: bytes) -> None:
        self._kept += shown
        if len(self._kept) > 3 * self._limit:
            # What stays is still over the limit, so `text` cuts out the seam with the middle.
            del self._kept[self._limit : -self._limit]

    def _decode(self, raw: bytearray) -> str:
        return storable_text(raw.decode("utf-8-sig", errors="replace"), self._limit)
