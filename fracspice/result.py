"""What every result can do: give its numbers as JSON, plot itself, and show itself in a notebook."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from fracspice.files import PathLike, json_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_FORMAT = 1


class Result:
    """Base of the typed results. `fracspice.report.views.<kind>` turns a result into a page."""

    kind: ClassVar[str]

    def _summary(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and `result.json` holds."""
        return {"format": RESULT_FORMAT, "kind": self.kind, **self._summary()}

    def to_json(self) -> str:
        return json_text(self.to_dict())

    def plot(self, chart: str | None = None) -> "Figure":
        """A Matplotlib figure of the main chart, or of the one whose title is `chart`."""
        return _presenter().figure(self, chart)

    def save_plot(self, path: PathLike, chart: str | None = None) -> Path:
        """Write a chart as PNG, SVG or PDF, by the file's ending."""
        return _presenter().save_plot(self, path, chart)

    def to_html(self) -> str:
        """The self-contained report page."""
        return _presenter().html(self)

    def _repr_html_(self) -> str:
        return _presenter().html(self, fragment=True)

    def __str__(self) -> str:
        return _presenter().text(self)


def _presenter() -> Any:
    # The one upward reference in the package: looked up when called, so that computing never loads plotting.
    return import_module("fracspice.report.present")
