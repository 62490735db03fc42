"""Executed notebooks as one self-contained page: maths as MathML, pictures inline, code folded."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from jinja2 import Environment, PackageLoader
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from compmap_lib.study.page import FINDINGS_KEY

_FOLD = '<details class="source"><summary>code</summary>'
HEADLINES = ("Which model to use", "How uncertain it is", "Where not to trust it", "What to test next")


def _code(source: str, *_: str) -> str:
    return f'<pre class="code"><code>{highlight(source, PythonLexer(), HtmlFormatter(nowrap=True))}</code></pre>'


def _maths(latex: str, options: dict[str, Any]) -> str:
    mathml = convert(latex, display="block" if options["display_mode"] else "inline")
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

    @property
    def main_finding(self) -> str:
        marked = {finding["headline"]: finding["text"] for finding in self.findings}
        return marked.get("chapter") or marked.get("") or "See above."

    @property
    def number(self) -> int:
        return int(self.name[:2])


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        width = int(output.metadata.get("image/png", {}).get("width", 800))
        source = f"data:image/png;base64,{data['image/png'].strip()}"
        return f'<figure><img width="{width}" alt="{escape(data.get("text/plain", "plot"))}" src="{source}"></figure>'
    if "text/html" in data:
        return data["text/html"]  # escaped where it was made
    text = output.get("text") or data.get("text/plain")
    return f'<pre class="printed">{escape(text)}</pre>' if text else ""


def read_chapter(path: Path) -> Chapter:
    parts, findings, title = [], [], path.stem
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            if heading := re.match(r"# (?:\d+\. )?(.*)\n?", cell.source):
                title = heading[1]
            markup = _MARKDOWN.render(cell.source[heading.end() if heading else 0 :])
            parts.append(re.sub(r"<(/?)h([2-5])>", lambda tag: f"<{tag[1]}h{int(tag[2]) + 1}>", markup))
        elif not {"parameters", "injected-parameters"} & set(cell.metadata.get("tags", [])):
            parts.append(f"{_FOLD}{_code(cell.source)}</details>")
            parts += map(_output, cell.outputs)
            findings += [
                finding for output in cell.outputs for finding in output.get("metadata", {}).get(FINDINGS_KEY, [])
            ]
            if any(output.get("ename") == "SystemExit" for output in cell.outputs):
                break  # the chapter said why it ends here
    # Cells with no output between them share one fold.
    body = "\n".join(parts).replace(f"</details>\n{_FOLD}", "")
    return Chapter(path.stem, title, Markup(body), findings)


def render(template: str, **values: Any) -> str:
    styles = HtmlFormatter(style="friendly").get_token_style_defs(".code")
    return _TEMPLATES.get_template(template).render(code_styles=Markup("\n".join(styles)), **values)


def write_report(draft: Path, record: dict[str, Any]) -> dict[str, str]:
    """Write index.html from the draft's notebooks. Returns the headline findings."""
    chapters = [read_chapter(path) for path in sorted((draft / "notebooks").glob("*.ipynb"))]
    found = {finding["headline"]: (finding["text"], chapter) for chapter in chapters for finding in chapter.findings}
    headlines = {headline: found[headline] for headline in HEADLINES if headline in found}
    files = {
        folder.name: sorted(path.name for path in folder.iterdir())
        for folder in sorted(draft.iterdir())
        if folder.is_dir()
    }
    page = render(
        "report.html", title=record["name"], chapters=chapters, headlines=headlines, files=files, record=record
    )
    (draft / "index.html").write_text(page, encoding="utf-8")
    return {headline: text for headline, (text, _) in headlines.items()}
