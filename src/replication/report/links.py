"""Cross-references and the contents of the rendered report."""

import re
from collections.abc import Collection
from html import unescape

# Text inside these is left as it is.
_OPAQUE = r"(<(a|b|strong|math|code|h\d)\b.*?</\2>|<[^>]*>)"


def cross_referenced(page: str, claims: Collection[str]) -> str:
    """Each mention of a claim's id or of a figure becomes a link."""

    def link(match: re.Match[str]) -> str:
        target = f"claim-{match[0]}" if match[0] in claims else f"figure-{match['figure']}"
        return f'<a href="#{target}">{match[0]}</a>' if f'id="{target}"' in anchors else match[0]

    anchors = set(re.findall(r'id="[^"]*"', page))
    # A supplementary figure's number is a mention by itself, but not as a table's or in S0.
    figure = r"(?:Fig(?:ure|s?\.) |(?<!Table )(?=[SV][1-9]))(?P<figure>[SV]\d|\d{1,2})[A-J]?i*"
    mention = re.compile(rf"\b(?:{figure}|[A-Z]\d{{1,2}})\b")
    pieces = re.split(_OPAQUE, page, flags=re.S)
    pieces[::3] = [mention.sub(link, text) for text in pieces[::3]]
    del pieces[2::3]
    return "".join(pieces)


def with_contents(page: str) -> str:
    """Lists the headings that follow the one called Contents."""
    page = re.sub(r'<a class="anchor-link".*?</a>', "", page)
    before, heading, after = re.split(r"(<h2[^>]*>Contents</h2>)", page)
    entries = (
        f'<li class="level{level}"><a href="#{unescape(anchor)}">{title}</a></li>'
        for level, anchor, title in re.findall(r'<h([23]) id="([^"]*)">(.*?)</h\1>', after)
    )
    return f"{before}<nav>{heading}<ul>{''.join(entries)}</ul></nav>{after}"
