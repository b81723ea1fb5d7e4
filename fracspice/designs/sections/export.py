"""[export]: the parts to build with, and what the exported files hold."""

from dataclasses import dataclass

from fracspice.errors import InputError
from fracspice.fractional.preferred import SERIES
from fracspice.schema import setting

PICTURES = ("svg", "pdf", "png")


@dataclass(frozen=True)
class ExportSettings:
    mounting: str = setting(
        "through-hole", "", "through-hole or surface-mount", choices=("through-hole", "surface-mount")
    )
    transistors: str | None = setting(
        None,
        "",
        "2N3904, BC547, MMBT3904 or BC847, with its complement; follows the mounting if not given",
        choices=("2N3904", "BC547", "MMBT3904", "BC847"),
    )
    resistor_series: str = setting("E96", "", "preferred values of resistors, E6 to E96", choices=tuple(SERIES))
    capacitor_series: str = setting("E12", "", "preferred values of capacitors, E6 to E96", choices=tuple(SERIES))
    element: str | None = setting(
        None,
        "",
        "stack (of supercapacitors) or ladder; a stack unless ladder.series is set or alpha is 1",
        choices=("stack", "ladder"),
    )
    cell_voltage: float = setting(2.7, "V", "rated voltage of one supercapacitor", above=0)
    cell_diameter: float = setting(0.01, "m", "diameter of one supercapacitor's radial can", above=0, at_most=0.035)
    rate_tolerance: float = setting(0.1, "", "how far preferred values may move the firing rate", at_least=0)
    as_built: bool = setting(False, "", "give spice, ltspice, cdl and svg the board's preferred values too")
    models_path: str | None = setting(None, "", "path by which the files name the foundry library, if not its own")
    pictures: tuple[str, ...] = setting(PICTURES, "", "file types of the drawings", choices=PICTURES)

    def __post_init__(self) -> None:
        if not self.pictures:
            raise InputError(f"export.pictures is empty. Choose from: {', '.join(PICTURES)}.")
