"""The three guides, followed in order: each command succeeds, and each section prints the figures that it quotes."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from support import ROOT, itc

GUIDES = ("administrator", "analyst", "regulator")
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = r"\d+(?:[,.]\d+)*"
FIGURE = re.compile(rf"(?<=EUR\s){NUMBER}|{NUMBER}(?=\sMW)|\d+(?:[,.]\d+)+")


def follow(command, monkeypatch):
    """What a line of a guide prints."""
    match shlex.split(command):
        case ["cd", folder]:
            monkeypatch.chdir(folder)
        case ["cp", "-r", source, target]:
            shutil.copytree(source, target)
        case ["cp", pattern, target]:
            sources = list(Path().glob(pattern))
            assert sources, command
            for source in sources:
                shutil.copy(source, target)
        case ["itc", *words, ">", target]:
            Path(target).write_text(follow(shlex.join(["itc", *words]), monkeypatch), encoding="utf-8")
        case ["itc", *words]:
            result = itc(*words)
            assert result.status == 0, f"{command}\n{result.out}{result.err}"
            return result.out
        case _:
            raise AssertionError(f"This test cannot run: {command}")
    return ""


def lines(section, language):
    return [line for marked, block in BLOCK.findall(section) if marked == language for line in block.splitlines()]


@pytest.mark.slow
def test_the_guides_run_and_print_what_they_quote(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "example", tmp_path / "checkout" / "docs" / "example")
    monkeypatch.chdir(tmp_path / "checkout")
    for name in GUIDES:
        guide = (ROOT / "docs" / f"guide-{name}.md").read_text(encoding="utf-8")
        assert lines(guide, "sh") and FIGURE.search(guide), name
        for section in guide.split("\n## "):
            printed = "".join(follow(command, monkeypatch) for command in lines(section, "sh"))
            where = f"guide-{name}.md, {section.splitlines()[0]}:\n{printed}"
            assert set(FIGURE.findall(BLOCK.sub("", section))) <= set(re.findall(NUMBER, printed)), where
            assert set(lines(section, "text")) <= set(printed.splitlines()), where
    monkeypatch.chdir(tmp_path / "itc-example")
    example = {}
    exec("\n".join(lines((ROOT / "docs" / "api.md").read_text(encoding="utf-8"), "python")), example)
    assert example["amounts"].net_eur.sum() == example["postings"].due_eur.sum() == 0
    assert len(example["flows"]) > 744
