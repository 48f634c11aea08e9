"""Warnings about events, shown at the user's own line."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class EventWarning(UserWarning):
    """The events cast doubt on their weights."""

    __module__ = "unprescale"


def warn(messages: Iterable[str], category: type[Warning] = EventWarning) -> None:
    """Issues each message as from the nearest caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)
