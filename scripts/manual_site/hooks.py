"""MkDocs hooks: they add the generated reference, and point the manual's links at it.

The pages in docs/ link to source files by their paths, which works on a git host. On the site, a
link to a public header goes to its reference page, and one to another file goes to a listing.
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

import command_pages
import header_pages
import python_pages
from reference import Entry, fenced

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
HEADERS = ROOT / "cpp" / "include" / "simkrig"
CONTENTS = re.compile(r"<!-- contents:.*?-->")
SOURCE_LINK = re.compile(r"\]\(\.\./([^)#]+)[^)]*\)")
# What must be left alone comes first: fenced code, headings and links.
NAME = re.compile(r"(?ms)^ *```.*?^ *```|^#[^\n]*|\[[^\]]*\]\([^)]*\)|`(?P<name>[^`\n]+)`")


@cache
def reference() -> dict[str, list[Entry]]:
    """The generated pages, by the page of the manual that introduces them."""
    return {
        "python.md": python_pages.entries(),
        "command-line.md": command_pages.entries(),
        "cpp.md": header_pages.entries(HEADERS),
    }


def extend_nav(items: list[Any]) -> None:
    if isinstance(items[0], str) and len(items) == 1 and items[0] in reference():
        items += [{entry.title: entry.path} for entry in reference()[items[0]]]
        return
    for item in items:
        for inner in item.values() if isinstance(item, dict) else ():
            if isinstance(inner, list):
                extend_nav(inner)


def on_config(config: MkDocsConfig) -> None:
    extend_nav(config.nav)


def page_of(source: Path) -> str:
    if source == HEADERS:
        return "cpp.md#headers"
    if source.parent == HEADERS:
        return header_pages.path_of(source)
    return f"source/{source.relative_to(ROOT).as_posix()}.md"


def listing(source: Path) -> str:
    if not source.exists():
        raise PluginError(f"the manual links to {source}, which does not exist")
    files = sorted(filter(Path.is_file, source.iterdir())) if source.is_dir() else [source]
    parts = ["---\nsearch:\n  exclude: true\n---", f"# {source.relative_to(ROOT).as_posix()}"]
    for file in files:
        parts += [f"## {file.name}"] * source.is_dir()
        parts.append(fenced(file.read_text(encoding="utf-8"), file.suffix[1:]))
    return "\n\n".join(parts)


def search_worker(files: Files) -> str:
    """A page that is opened from a folder may start a worker from text, but not from a file."""
    (script,) = (f for f in files if re.search(r"workers/search\..*\.js$", f.src_uri))
    text = json.dumps(script.content_string)
    return (
        'if (location.protocol === "file:") Worker = class extends Worker {\n'
        f"  constructor() {{ super(URL.createObjectURL(new Blob([{text}]))); }}\n"
        "};\n"
    )


def on_files(files: Files, config: MkDocsConfig) -> Files:
    made = {entry.path: entry.text for entries in reference().values() for entry in entries}
    made["assets/manual.css"] = (HERE / "manual.css").read_text(encoding="utf-8")
    made["assets/no-iframe-worker.js"] = search_worker(files)
    linked = {
        ROOT / path
        for file in files.documentation_pages()
        for path in SOURCE_LINK.findall(file.content_string)
    }
    for path, text in made.items():
        files.append(File.generated(config, path, content=text))
    for source in linked:
        if page_of(source).startswith("source/"):
            hidden = InclusionLevel.NOT_IN_NAV
            files.append(
                File.generated(config, page_of(source), content=listing(source), inclusion=hidden)
            )
    return files


def with_names_linked(markdown: str) -> str:
    """Links the first mention of each public class, `sk.` name and command to its entry."""
    targets = {
        name: target
        for entries in reference().values()
        for entry in entries
        for name, target in entry.names.items()
    }

    def linked(match: re.Match[str]) -> str:
        target = targets.pop((match["name"] or "").partition("(")[0], None)
        return f"[{match[0]}]({target})" if target else match[0]

    return NAME.sub(linked, markdown)


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    if page.file.generated_by:
        return markdown
    markdown = SOURCE_LINK.sub(lambda link: f"]({page_of(ROOT / link[1])})", markdown)
    rows = [
        f"| [{entry.title}]({entry.path}) | {entry.summary} |"
        for entry in reference().get(page.file.src_uri, [])
    ]
    table = "\n".join(["| Page | Subject |", "|---|---|", *rows])
    return CONTENTS.sub(lambda _: table, with_names_linked(markdown))


def on_page_content(html: str, page: Page, **_: Any) -> str:
    """mkdocstrings takes a type that has a comma for a tuple, and brackets it twice."""
    if page.file.generated_by:
        return re.sub(r"(\(\s*<code>)\((.*?)\)(</code>)", r"\1\2\3", html)
    return html
