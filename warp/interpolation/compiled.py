"""Objects of the compiled core, in a form that can be pickled."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Native = TypeVar("Native")


class Compiled(Generic[Native]):
    """Keeps what the object was made from, and makes it again when it is unpickled."""

    def __init__(self, kind: Callable[..., Native], *arguments: Any) -> None:
        self._recipe = kind, *arguments
        self.native = kind(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, self._recipe
