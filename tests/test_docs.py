"""Runs the examples of the README and the manual, each page in a scratch folder.

- A `python` block runs in the page's namespace; with `>>>` it is a doctest.
- In a `console` block, each `$ symbolic-patch` line runs, and the lines under it must appear in
  its output in order, with `...` for any text. `# exit 3` at its end names another status.
- In an `sh` block, the lines that start with `symbolic-patch` run.
- A block that starts with `# NAME.toml`, or follows `<!-- file: NAME -->`, is saved as that file.
- A block that follows `<!-- not run -->` is skipped.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if page.exists()]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:\.venv/bin/)?(?:symbolic-patch|python -m symbolic_patch) (.*)")


def run_page(text, cli):
    namespace = {"__name__": "page"}
    for comment, language, body in BLOCK.findall(text):
        named = re.match(r"file: (\S+)", comment) or re.match(r"# (\S+\.toml)\n", body)
        body = body.replace("\\\n", " ") if language in ("sh", "console") else body
        if comment == "not run":
            continue
        if named:
            Path(named[1]).write_text(body, "utf-8")
        elif language == "python":
            run_python(body, namespace)
        elif language == "sh":
            for line in body.splitlines():
                run_command(line, "", cli)
        elif language == "console":
            for entry in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                run_command(*entry.split("\n", 1), cli)


def run_python(body, namespace):
    if ">>>" not in body:
        exec(compile(body, "<page>", "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(body, namespace, "page", None, None)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    report = []
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
    namespace.update(test.globs)


def run_command(line, shown, cli):
    if not (command := COMMAND.fullmatch(line.strip())):
        return
    status = re.search(r"# exit (\d+)$", line)
    args = shlex.split(command[1], comments=True)
    target = args[-1] if args[-2:-1] == [">"] else None
    result = cli(*(args[:-2] if target else args), status=int(status[1]) if status else 0)
    if target:
        Path(target).write_text(result.stdout, "utf-8")
    rest = " ".join(result.output.split())
    for piece in re.split(r"\n|\.\.\.|…", shown):
        if wanted := " ".join(piece.split()):
            assert wanted in rest, f"{line}\nlacks: {wanted}\n{result.output}"
            rest = rest.partition(wanted)[2]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    text = page.read_text("utf-8")
    run_page(text, cli)
    links = re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", re.sub("`.*?`", "", BLOCK.sub("", text)))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    "block",
    [
        "```console\n$ symbolic-patch examples\nno such line\n```",
        "```sh\nsymbolic-patch examples no_such_example\n```",
        "```python\n>>> 1 + 1\n3\n```",
    ],
)
def test_a_wrong_example_fails(block, cli):
    with pytest.raises(AssertionError):
        run_page(block, cli)
