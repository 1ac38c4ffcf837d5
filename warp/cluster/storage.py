"""Making sure that a worker sees the files that we see."""

from dataclasses import dataclass
from pathlib import Path

from warp.errors import ClusterError


@dataclass(frozen=True)
class Sighting:
    path: Path
    state: tuple[int, int] | None

    @classmethod
    def of(cls, path: Path) -> "Sighting":
        """A folder has no state, since it changes as the work goes on."""
        try:
            status = path.stat()
        except OSError:
            return cls(path.absolute(), None)
        state = (0, 0) if path.is_dir() else (status.st_size, int(status.st_mtime))
        return cls(path.absolute(), state)

    def require_same(self) -> None:
        if (here := Sighting.of(self.path)) != self:
            sees = "does not see it" if here.state is None else "sees another file there"
            raise ClusterError(
                f"{self.path}: a worker {sees}. All machines must have the inputs and the "
                "output's folder at the same paths."
            )
