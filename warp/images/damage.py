"""Hearing of damage that a decoder only warns of, before it goes on with made-up pixels."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Only these: decoders also warn of much that is harmless, such as a few bytes of padding.
_DAMAGE = re.compile(
    r"Fax\w+: ?(Premature EO[LF]|Line length mismatch|Bad code word).*"
    r"|PackBitsDecode: ?(Discarding|Terminating|Not enough).*"
    r"|Corrupt JPEG data: (?!\d extraneous).*"
    r"|Premature end of JPEG file.*"
)
_LOGGERS = ("rasterio._err", "rasterio._env")  # the only way in which rasterio passes warnings on


class _Listener(logging.Filter):
    """Hears warnings even from a silenced logger, and passes on only what the program asked for."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._logger = logging.getLogger(name)
        self._lock = threading.Lock()
        self._heard: dict[int, list[str]] = {}  # by thread
        self._own_level = self._effective_level = logging.NOTSET
        self._was_disabled = False

    def start(self, heard: list[str]) -> None:
        logger = self._logger
        with self._lock:
            if not self._heard:
                self._own_level, self._effective_level = logger.level, logger.getEffectiveLevel()
                logger.filters.insert(0, self)
                self._was_disabled, logger.disabled = logger.disabled, False
                if self._effective_level > logging.WARNING:
                    logger.setLevel(logging.WARNING)
            self._heard[threading.get_ident()] = heard

    def stop(self) -> None:
        with self._lock:
            del self._heard[threading.get_ident()]
            if not self._heard:
                if self._effective_level > logging.WARNING:
                    self._logger.setLevel(self._own_level)
                self._logger.disabled = self._was_disabled
                self._logger.removeFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        heard = self._heard.get(threading.get_ident())
        if heard is not None and (damage := _DAMAGE.search(record.getMessage())):
            heard.append(damage[0])
            return False
        return record.levelno >= self._effective_level and not self._was_disabled


_LISTENERS = tuple(map(_Listener, _LOGGERS))


@contextmanager
def damage_as_error() -> Iterator[None]:
    """Raises OSError if a decoder in this thread warns of damage."""
    heard: list[str] = []
    for listener in _LISTENERS:
        listener.start(heard)
    try:
        yield
    finally:
        for listener in _LISTENERS:
            listener.stop()
    if heard:
        raise OSError(heard[0])
