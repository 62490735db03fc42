"""Executed notebooks as one self-contained page: maths as MathML, pictures inline, code folded."""

import base64
import csv
import hashlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from matplotlib.ticker import MaxNLocator
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from compmap_lib.glossary.wording import number
from compmap_lib.reading.examples import COMPRESSORS, CREDITS
from compmap_lib.study import lookup
from compmap_lib.study.page import FINDINGS_KEY, SHEET_KEY

_FOLD = '<details class="source"><summary>code</summary>'
_DOTTED = re.compile(r"<mover>(?:<mrow>)?<mi>(\w)</mi>(?:</mrow>)?<mo>&#x002D9;</mo></mover>")
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
HEADLINES = ("Which model to use", "How uncertain it is", "Where not to trust it", "What to test next")


def _code(source: str, *_: str) -> str:
    return f'<pre class="code"><code>{highlight(source, PythonLexer(), HtmlFormatter(nowrap=True))}</code></pre>'


def _maths(latex: str, options: dict[str, Any]) -> str:
    mathml = convert(latex, display="block" if options["display_mode"] else "inline")
    # Browsers lose the dot of a flow, unless it is part of its letter and set in a text font.
    mathml = _DOTTED.sub('<mi mathvariant="normal" style="font:italic 1.1em serif">\\1\u0307</mi>', mathml)
    return re.sub("<mi>(ln|exp|tanh)</mi>", r'<mo lspace="0.15em" rspace="0.15em">\1</mo>', mathml)


_MARKDOWN = MarkdownIt("commonmark", {"highlight": _code}).enable("table").use(dollarmath_plugin, renderer=_maths)
_TEMPLATES = Environment(
    loader=PackageLoader("compmap_lib.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


@dataclass(frozen=True)
class Chapter:
    name: str
    title: str
    body: Markup
    findings: list[dict[str, str]]
    sheet: dict[str, Markup] = field(default_factory=dict)  # its parts of the data sheet
    is_brief: bool = False  # whether the data could not answer it at all

    @property
    def main_finding(self) -> str:
        marked = {finding["headline"]: finding["text"] for finding in self.findings}
        return marked.get("chapter") or marked.get("") or "These data give no finding here. The chapter says why."

    @property
    def number(self) -> int:
        return int(self.name[:2])


def _output(output: Any, section: str) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        width = int(output.metadata.get("image/png", {}).get("width", 800))
        source = f"data:image/png;base64,{data['image/png'].strip()}"
        described = not data.get("text/plain", "<").startswith("<")  # Jupyter's own is "<Figure size …>"
        alternative = escape(data["text/plain"] if described else f"A plot in the section: {section}")
        return f'<figure><img width="{width}" alt="{alternative}" src="{source}"></figure>'
    if "text/html" in data:
        return data["text/html"]  # escaped where it was made
    text = output.get("text") or data.get("text/plain")
    return f'<pre class="printed">{escape(text)}</pre>' if text else ""


def read_chapter(path: Path) -> Chapter:
    import nbformat

    parts, findings, sheet, title = [], [], {}, path.stem
    section = title
    for cell in nbformat.read(path, as_version=4).cells:
        tags = set(cell.metadata.get("tags", []))
        if cell.cell_type == "markdown":
            if heading := re.match(r"# (?:\d+\. )?(.*)\n?", cell.source):
                title = heading[1]
            section = [section, *re.findall(r"(?m)^#+ (.*)", cell.source)][-1]
            markup = _MARKDOWN.render(cell.source[heading.end() if heading else 0 :])
            markup = re.sub(r'href="(?:[\w.]+/)?(\w+)\.ipynb"', r'href="#\1"', markup)  # all are on this one page
            parts.append(re.sub(r"<(/?)h([2-5])>", lambda tag: f"<{tag[1]}h{int(tag[2]) + 1}>", markup))
        elif not {"parameters", "injected-parameters"} & tags:
            parts.append(_code(cell.source) if "by-hand" in tags else f"{_FOLD}{_code(cell.source)}</details>")
            for output in cell.outputs:
                metadata = output.get("metadata", {})
                parts.append(_output(output, section))
                findings += metadata.get(FINDINGS_KEY, [])
                if SHEET_KEY in metadata:
                    sheet[metadata[SHEET_KEY]] = Markup(parts[-1])
            if any(output.get("ename") == "SystemExit" for output in cell.outputs):
                if len(findings) == 1 and not sheet:  # it found nothing but the reason for which it ends
                    reason = Markup("<p>{}</p>").format(findings[0]["text"])
                    return Chapter(path.stem, title, reason, findings, is_brief=True)
                break
    # Cells with no output between them share one fold.
    body = "\n".join(parts).replace(f"</details>\n{_FOLD}", "")
    return Chapter(path.stem, title, Markup(body), findings, sheet)


def render(template: str, **values: Any) -> str:
    styles = HtmlFormatter(style="friendly").get_token_style_defs(".code")
    return _TEMPLATES.get_template(template).render(code_styles=Markup("\n".join(styles)), **values)


def _ticks(axis: dict[str, Any]) -> list[tuple[float, str]]:
    low, high = axis["low"], axis["high"]
    values = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [((value - low) / (high - low), number(float(value))) for value in values if low <= value <= high]


def _take_lookup(draft: Path) -> dict[str, Any]:
    """The templates' values for the look-up. Its form moves from the chapter's file into the pages."""
    path = draft / lookup.FILE
    if not path.exists():
        return {}
    table = json.loads(path.read_text(encoding="utf-8"))
    path.unlink()
    script = _TEMPLATES.get_template("calculate.js").render(variables=table.pop("variables"), steps=table.pop("steps"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"lookup": table, "script": Markup(script), "script_hash": digest, "ticks": _ticks}


def _claims(draft: Path, paper: Chapter) -> list[dict[str, str]]:
    with (draft / "tables" / f"{paper.name}_claims.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_report(draft: Path, record: dict[str, Any]) -> dict[str, str]:
    """Write index.html and datasheet.html from the draft's notebooks. Returns the headline findings."""
    chapters = [read_chapter(path) for path in sorted((draft / "notebooks").glob("*.ipynb"))]
    found = {finding["headline"]: (finding["text"], chapter) for chapter in chapters for finding in chapter.findings}
    headlines = {headline: found[headline] for headline in HEADLINES if headline in found}
    sheet = {name: part for chapter in chapters for name, part in chapter.sheet.items()}
    papers = [read_chapter(path) for path in sorted((draft / "notebooks").glob("papers/*.ipynb"))]
    files: dict[str, list[str]] = {}
    for path in sorted(path for path in draft.glob("*/**/*") if path.is_file()):
        files.setdefault(path.parent.relative_to(draft).as_posix(), []).append(path.name)
    values = {"title": record.get("title", record["name"]), "record": record, "headlines": headlines, "sheet": sheet}
    values |= _take_lookup(draft)
    values["calculator"] = "maps/calculator.xlsx" if "calculator.xlsx" in files.get("maps", ()) else ""
    credits = {COMPRESSORS[machine]: credit for machine, credit in CREDITS.items()}
    claims = {paper.name: _claims(draft, paper) for paper in papers}
    page = render(
        "report.html", chapters=chapters, papers=papers, claims=claims, files=files, credits=credits, **values
    )
    (draft / "index.html").write_text(page, encoding="utf-8")
    if sheet:
        if values["calculator"]:  # the sheet is sent on alone
            content = base64.b64encode((draft / values["calculator"]).read_bytes()).decode()
            values["calculator"] = f"data:{_WORKBOOK};base64,{content}"
        (draft / "datasheet.html").write_text(render("datasheet.html", **values), encoding="utf-8")
    return {headline: text for headline, (text, _) in headlines.items()}
