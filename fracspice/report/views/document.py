from fracspice.designs.documents import Document
from fracspice.report.page import Listing, Page


def page(result: Document) -> Page:
    lines = result.text.count("\n")
    title = result.design.title if result.design else "Netlist"
    return Page(title, f"{lines} lines.", notes=result.notes, sections=[Listing("Text", result.text)])
