"""What `f` logs in a worker, handled by the script's own handlers."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass
class Logged:
    """A record on its way to the handlers of the script's logger `target`."""

    target: str
    fields: dict[str, Any]

    def handle(self) -> None:
        record = logging.makeLogRecord(self.fields)
        if logging.getLogger(record.name).filter(record):
            for handler in logging.getLogger(self.target).handlers:
                if record.levelno >= handler.level:
                    handler.handle(record)


class Loggers:
    """Made in the script. In a worker, it gives each logger the script's level and handlers."""

    def __init__(self) -> None:
        loggers = [logging.root, *logging.root.manager.loggerDict.copy().values()]
        self._disabled_up_to = logging.root.manager.disable
        self._loggers = [
            (it.name, it.level, it.propagate, it.disabled, [h.level for h in it.handlers])
            for it in loggers
            if isinstance(it, logging.Logger)
        ]

    def apply(self, send: Callable[[Logged], None]) -> None:
        logging.disable(self._disabled_up_to)
        for name, level, propagate, disabled, handler_levels in self._loggers:
            logger = logging.getLogger(name)
            logger.setLevel(level)
            logger.propagate, logger.disabled = propagate, disabled
            # Any that an import added here are in the script too, and would write twice.
            logger.handlers = [_Forward(name, min(handler_levels), send)] if handler_levels else []


class _Forward(logging.Handler):
    def __init__(self, target: str, level: int, send: Callable[[Logged], None]) -> None:
        super().__init__(level)
        self._target, self._send = target, send

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self.format(record)  # which fills in `message` and `exc_text`
            fields = vars(record) | {"msg": record.message, "args": None, "exc_info": None}
            self._send(Logged(self._target, {name: _plain(v) for name, v in fields.items()}))
        except Exception:
            self.handleError(record)


def _plain(value: Any) -> Any:
    """A field from `extra` can be anything, and the script must be able to load it."""
    if isinstance(value, float):
        return float(value)
    return value if value is None or type(value) in (bool, int, str) else str(value)
