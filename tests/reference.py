"""Write docs/reference.md from the docstrings of the declared names: python -m tests.reference"""

import inspect
import re
from pathlib import Path

from tests.released.interface import declared, parameters

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
_LEAD = """# Reference

These are all the names that compmap offers, after `import compmap_lib as cm`. They keep working in every later release.
The page is made from their docstrings, so `help(cm.fit)` shows the same, with an example.
"""


def _as_markdown(page):
    """numpy's sections as lists. Their examples stay in the docstrings."""
    page = page.partition("\nExamples\n")[0].strip()
    page = re.sub(r"(?m)^(Parameters|Returns)\n-+\n", r"**\1**\n\n", page)
    page = re.sub(r"(?m)^([\w*, ]+) : (.*)$", r"- `\1` (\2)", page)
    page = re.sub(r"(?m)^(?!- |\*\*|\s)(.+)\n(?=    )", r"- \1:\n", page)
    return re.sub(r"(?m)^(\*\*\w+)$", r"- `\1`", page).replace("\n    ", "\n  ")


def text():
    parts, things = [_LEAD], declared()
    for name in sorted(things, key=lambda name: name.partition(".")[0].lower()):
        thing = things[name]
        if name.startswith("Study."):  # its own page lists them
            continue
        arguments = [each.strip("*=") for each in parameters(thing) if each != "self"]
        title = f"{name}({', '.join(arguments)})" if inspect.isfunction(thing) else name
        parts.append(f"{'###' if '.' in name else '##'} `{title}`\n\n{_as_markdown(inspect.getdoc(thing))}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
