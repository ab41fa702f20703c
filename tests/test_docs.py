"""The manual's examples run.

A fenced block with a file name after its language is written to that file. A study and Python
code without one are run, and so is each line of a block marked ``sh tested``.
"""

import re
import shlex
from pathlib import Path

import pytest

import pfail
from tests.studies import ROOT, bare_run

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def examples(page):
    return [
        (language, name, text)
        for language, name, text in FENCE.findall(page.read_text(encoding="utf-8"))
        if name or language == "python" or (language == "toml" and "[study]" in text)
    ]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
@pytest.mark.long
def test_examples_run(page, command):
    Path("configs").symlink_to(ROOT / "configs")
    namespace = {"__name__": "example"}
    for number, (language, name, text) in enumerate(examples(page)):
        if name == "tested":
            for line in text.splitlines():
                outcome = command(*shlex.split(line, comments=True)[1:])
                assert outcome.status == 0, f"{line}: {outcome.err}"
        elif name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        else:
            Path("example.toml").write_text(text, encoding="utf-8")
            run = bare_run(pfail.load_study("example.toml"), f"example{number}", samples=3)
            assert run.summary().errored == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
