import pytest

from tests.sources.platforms import LAYOUTS, POSTS, saved
from tests.sources.reading import read


@pytest.mark.slow
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_platforms_export_gives_the_same_posts(name, write):
    build, has_ids, has_authors = LAYOUTS[name]
    chunk = read(write(saved(name, build()), name))
    posts = chunk.posts.sort("time")
    assert posts.select("time", "text").rows() == [(post.time, post.text) for post in POSTS]
    assert chunk.rejects.is_empty()
    assert posts["id"].to_list() == [post.id if has_ids else None for post in POSTS]
    if has_authors:
        assert posts["author"].to_list() == [post.author for post in POSTS]
