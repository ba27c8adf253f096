"""What a Markdown page holds: blocks of code, links and anchors."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]

# An indented block names no language, and may as well be output or a formula.
_PROGRAMS = ("railweave ", "$ railweave ", "make ", "cd ", "python ", "pip ")


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    text: str

    def commands(self):
        """With a `$` before them, the other lines are output."""
        lines = re.sub(r"\\\n\s*", "", self.text).splitlines()
        if self.is_transcript:
            return [line[2:] for line in lines if line.startswith("$ ")]
        return [line for line in lines if line.strip()] if self.language == "sh" else []

    @property
    def is_transcript(self):
        return self.language == "sh" and self.text.startswith("$ ")


class Page:
    def __init__(self, path):
        self.path = path
        self._tokens = MarkdownIt().enable("table").parse(path.read_text(encoding="utf-8"))

    def blocks(self):
        for token in self._tokens:
            if token.type in ("fence", "code_block"):
                language = token.info or ("sh" if token.content.startswith(_PROGRAMS) else "")
                yield Block(token.map[0] + 1, language, token.content)

    def code_spans(self):
        return [child.content for child in self._inline() if child.type == "code_inline"]

    def links(self):
        targets = (child.attrs.get("href") or child.attrs.get("src") for child in self._inline())
        return [target for target in targets if target]

    def anchors(self):
        """As GitHub makes them."""
        seen = Counter()
        for opening, heading in zip(self._tokens, self._tokens[1:], strict=False):
            if opening.type == "heading_open":
                words = "".join(child.content for child in heading.children)
                slug = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")
                yield f"{slug}-{seen[slug]}" if seen[slug] else slug
                seen[slug] += 1

    def _inline(self):
        return (child for token in self._tokens for child in token.children or ())


def all_pages(root=ROOT):
    names = "README.md", "CHANGELOG.md", "examples/README.md"
    return [*(root / name for name in names), *sorted((root / "docs").glob("*.md"))]
