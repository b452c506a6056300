"""The study report: one HTML file that needs no other."""

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.text import Text

from lrp_deap.report.lettering import families
from lrp_deap.report.rendering import render
from lrp_deap.report.table import Table


class Rendered(NamedTuple):
    name: str
    section: str
    title: str
    svg: bytes
    png: bytes

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


class Picture(NamedTuple):
    name: str
    section: str
    title: str
    figure: Figure

    def rendered(self) -> Rendered:
        svg, png = io.BytesIO(), io.BytesIO()
        for text in self.figure.findobj(Text):
            text.set_fontfamily(families())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have the name too
            self.figure.savefig(png, format="png", dpi=130)
            self.figure.set_layout_engine("none")  # laying out takes most of the time; once will do
            self.figure.savefig(svg, format="svg", metadata={"Date": None})
        return Rendered(self.name, self.section, self.title, svg.getvalue(), png.getvalue())


def render_study(
    name: str,
    findings: Any,
    facts: Mapping[str, Any],
    tables: Sequence[Table],
    pictures: Sequence[Rendered],
) -> str:
    return render(
        "study.html",
        name=name,
        findings=findings,
        facts=facts,
        tables={table.name: table for table in tables},
        pictures=pictures,
    )
