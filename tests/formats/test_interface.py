"""What a release offered is still offered: commands, flags, API arguments, defaults, options and JSON fields."""

import hashlib
from pathlib import Path

import pytest

from interface import interface
from itc.core.releases import kept_releases
from itc.core.resources import shipped_config, sql_step
from itc.inputs.config.rulebooks import load_rulebook, rulebook_names

HERE = Path(__file__).parent
RELEASED_SHA256 = {
    "0.2.0": "ae2ffa70f830e5cc43ad6da1d04ea0114d8a37e1e5742183eaa7b5145f17bc28",
    "0.3.0": "066e23848db986ce4e4697096561ad02fa17ce9d629a5a0d02541f02e36e2cbc",
}


def test_nothing_that_was_released_is_gone_or_changed():
    today = set(interface())
    # A field that was null may have a value now, and what was required may have become optional.
    today |= {line.rpartition(": ")[0] for line in today} | {line.removesuffix(" (optional)") for line in today}
    for release in {*kept_releases(), *(path.stem.removeprefix("interface-") for path in HERE.glob("interface-*"))}:
        released = (HERE / f"interface-{release}.txt").read_text(encoding="utf-8").splitlines()
        assert len(released) > 1000
        assert [line for line in released if line not in today] == []


@pytest.mark.parametrize("release", kept_releases())
def test_the_released_rulebooks_are_never_edited(release):
    folder = Path(str(shipped_config(release=release)))
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))
    content = b"".join(name.encode() + (folder / name).read_bytes() for name in names)
    assert hashlib.sha256(content).hexdigest() == RELEASED_SHA256[release]


def test_a_released_revision_keeps_its_steps_and_numbers():
    """Changing what a rulebook calculates needs a new revision. Its wording, and later years' numbers, are free."""

    def statements(step, release):
        return "".join(line.partition("--")[0] for line in sql_step(step, release).splitlines()).split()

    for release in kept_releases():
        for name in rulebook_names(release):
            then, now = load_rulebook(name, release), load_rulebook(name)
            assert now.revision >= then.revision
            if now.revision == then.revision:
                assert (now.steps, now.funds, now.needs) == (then.steps, then.funds, then.needs)
                for key, parameter in then.parameters.items():
                    years = range(1990, max([*parameter.since, *parameter.only_in]) + 1)
                    assert all(parameter.value(y) in (None, now.parameters[key].value(y)) for y in years), key
                for step in ("exact", *now.steps) if not now.added_options else ():
                    assert statements(step, None) == statements(step, release), f"{name}: {step}"
