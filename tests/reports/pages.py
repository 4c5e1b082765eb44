import html
import re


def text_of(path, start="<main", end="</main>"):
    """The words of a page, or of a part of it, without its markup."""
    part = path.read_text("utf-8").partition(start)[2].partition(">")[2].partition(end)[0]
    return html.unescape(" ".join(re.sub(r"<[^>]*>", " ", part).split()))
