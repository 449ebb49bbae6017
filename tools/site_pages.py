"""MkDocs hooks that bring the README, the changelog and schema/ into the site, so that the links hold there too."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
"""The pages that lie above docs/, with their names in the site."""


def on_files(files: Files, config: MkDocsConfig) -> Files:
    copied = [path.relative_to(ROOT).as_posix() for path in (ROOT / "schema").rglob("*") if path.is_file()]
    for source, name in (OUTSIDE | {path: path for path in copied}).items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / source)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """In the site, all of these lie in the folder of the pages. A link to a folder becomes its name alone."""
    if page.file.src_uri in OUTSIDE.values():
        markdown = markdown.replace("](docs/", "](")
    else:
        to_docs = "../" * page.file.src_uri.count("/")
        markdown = markdown.replace(f"]({to_docs}../", f"]({to_docs}")
    for source, name in OUTSIDE.items():
        markdown = markdown.replace(f"]({source}", f"]({name}")
    markdown = re.sub(r"^(```\w+) (\S+)$", r"`\2`:\n\n\1", markdown, flags=re.MULTILINE)  # A block that names its file.
    return re.sub(
        r"\[([^\]]+)\]\((?:\.\./)*(schema/[^)]*)\)",
        lambda link: f"`{link[2]}`" if (ROOT / link[2]).is_dir() else link[0],
        markdown,
    )
