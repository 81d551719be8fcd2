"""Compressed files that hold several streams, as `cat a.xz b.xz`, pixz and pbzip2 make them.

Python's `LZMAFile` and `BZ2File` end without a word at anything after a stream that they cannot
read, be it padding or a damaged stream. A formula would so lose clauses.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bz2 import BZ2Decompressor
    from collections.abc import Callable
    from lzma import LZMADecompressor

_BLOCK = 1 << 16


class Streams:
    """Reads every stream. Only zero bytes, in multiples of `padding`, may follow one."""

    def __init__(
        self,
        read: "Callable[[int], bytes]",
        new_decompressor: "Callable[[], BZ2Decompressor | LZMADecompressor]",
        padding: int = 1,
    ) -> None:
        self._read, self._new_decompressor, self._padding = read, new_decompressor, padding
        self._decompressor = new_decompressor()
        self._has_ended = False

    def read(self, size: int) -> bytes:
        while not self._has_ended:
            data = b""
            if self._decompressor.eof:
                if not (data := self._after_padding()):
                    self._has_ended = True
                    break
                self._decompressor = self._new_decompressor()
            elif self._decompressor.needs_input and not (data := self._read(_BLOCK)):
                raise EOFError
            if text := self._decompressor.decompress(data, size):
                return text
        return b""

    def _after_padding(self) -> bytes:
        """The start of the next stream; empty at the end of the file."""
        zeros, block = 0, self._decompressor.unused_data or self._read(_BLOCK)
        while block and not block.lstrip(b"\0"):
            zeros += len(block)
            block = self._read(_BLOCK)
        start = block.lstrip(b"\0")
        if (zeros + len(block) - len(start)) % self._padding:
            raise ValueError(f"the padding after a stream is no multiple of {self._padding} bytes")
        return start
