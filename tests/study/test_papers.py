"""The papers' notebooks run as plain lessons, and the figures that reproduce stay reproduced."""

import re
from collections import Counter

import nbformat
import pandas as pd
import pytest

from compmap_lib.report import build
from tests.helpers import ROOT, run, run_notebooks

PAPERS = sorted((ROOT / "notebooks" / "papers").glob("*.ipynb"))
VERDICT = re.compile(r"(?m)^(agrees|differs|no data) +(.*)\n +paper: (.*); ours: (.*)")


def test_only_the_published_study_reruns_the_papers(tmp_path):
    assert len(PAPERS) == 5 and not set(PAPERS) & set(build.chapters([]))
    assert build.chapters([], with_papers=True)[-5:] == build.chapters(["papers"], with_papers=True) == PAPERS
    refused = run("report", "zp21_r32_sh20f", "--only", "papers", "--out", tmp_path)
    assert refused.exit_code == 2 and "no chapter 'papers'" in refused.output


@pytest.mark.parametrize("notebook", PAPERS, ids=lambda path: path.stem)
def test_their_links_lead_somewhere(notebook):
    prose = " ".join(cell.source for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\((.*?)\)", prose)
    assert links and all((notebook.parent / link).is_file() for link in links)


@pytest.mark.slow
def test_the_claims_come_out_as_the_readme_says(tmp_path):
    shown = run_notebooks(PAPERS, tmp_path, answers=True, skip=["report"])
    claims = pd.DataFrame(VERDICT.findall(shown), columns=["verdict", "claim", "paper", "ours"]).set_index("claim")
    counts = Counter(claims["verdict"])
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert f"Of {len(claims)} claims, {counts['agrees']} agree, {counts['differs']} differ" in readme
    assert f"and {counts['no data']} cannot be tested" in readme

    def ours(words):
        return claims["ours"][claims.index.str.contains(words, regex=False)].tolist()

    # Table 4 of the 2018 paper, and its limit, as an independent trial got them.
    assert ours("COV of compressor")[:6] == ["0.00213", "0.00040", "0.00209", "0.00100", "0.00130", "0.00021"]
    assert ours("The rule's limit") == ["3.129"] and ours("Shared errors cancel") == ["in 6 of 6"]
    # The authors' own file of 2015 has 0.29 % and 9.8 %.
    assert float(ours("COV over all conditions, from 70")[0].split()[0]) == pytest.approx(0.29, abs=0.06)
    assert float(ours("farthest condition, from 70")[0].split()[0]) == pytest.approx(9.8, abs=0.6)
    assert ours("Model II has the best mean interval score") == ["in 10 of 10"]
    assert ours("Dabiri and Rice's correction") == ["in 3 of 3"]
    assert (claims["verdict"][claims.index.str.contains("^Worst error.*cubic from 11")] == "agrees").sum() == 4
    # The differences that the README names.
    assert ours("A Latin hypercube matches") == ["in 0 of 12"] * 2
    assert ours("is more accurate than I, III and IV") == ["in 0 of 10"] * 2
    assert ours("KLEIN and EMILIO in power") == ["1.8 to 6.1 %"]


@pytest.mark.slow
def test_the_report_binds_a_paper_with_its_claims(tmp_path):
    assert run("report", "--only", "cheung_bach", "--units", "ip", "--out", tmp_path).exit_code == 0
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    claims = pd.read_csv(tmp_path / "tables" / "cheung_bach_2015_claims.csv")
    assert f"Of {len(claims)} claims" in page and page.count('<td class="') == len(claims) == 8
    assert 'href="#02_uncertainty"' in page and page.count("<figure>") == 4
    assert all((tmp_path / link).is_file() for link in re.findall(r'href="([^#"]+)"', page))
