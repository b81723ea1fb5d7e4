from fracspice.designs.documents import Catalogue
from fracspice.report.page import Page, Table


def page(result: Catalogue) -> Page:
    rows = [
        (name, entry["level"], entry["summary"], ", ".join(entry["presets"])) for name, entry in result.designs.items()
    ]
    return Page(
        "Built-in designs",
        "start from one with `fracspice new NAME -o my.toml`; choose a preset with `--set preset=NAME`.",
        sections=[Table("Designs", ("name", "level", "what it is", "presets"), rows, terminal=True)],
    )
