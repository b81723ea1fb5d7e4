"""Write netlists/ and schematics/ for every built-in design, and delete what no design gives any more."""

from pathlib import Path

import fracspice

ROOT = Path(__file__).resolve().parent.parent
# No path of this machine, and no pictures but SVG.
SETTINGS = {"export.models_path": "gf180mcu/all.spice", "export.pictures": ["svg"]}
ENDINGS = (".lib", ".cir", ".asy", ".cdl", ".scs", ".svg", ".csv", ".net", ".kicad_pro", ".kicad_sch", ".kicad_pcb")


def formats(name: str, level: str) -> dict[str, list[str]]:
    physical = level == "transistor"
    # hh-cmos has a chip and op-amp macromodels, which have no packages.
    board = physical and name != "hh-cmos"
    return {"netlists": ["spice", "ltspice", *["cdl"] * physical], "schematics": ["svg", *["kicad", "bom"] * board]}


def generated() -> dict[Path, bytes]:
    files = {}
    for design in fracspice.list_designs().to_dict()["designs"]:
        name = design["name"]
        for folder, to in formats(name, design["level"]).items():
            exported = fracspice.export(name, to, overrides=SETTINGS)
            files |= {ROOT / folder / name / file: content for file, content in exported.files.items()}
    return files


def present() -> set[Path]:
    return {path for top in ("netlists", "schematics") for path in ROOT.glob(f"{top}/*/*") if path.suffix in ENDINGS}


if __name__ == "__main__":
    files = generated()
    for path in present() - set(files):
        path.unlink()
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    print(f"Wrote {len(files)} files under netlists/ and schematics/.")
