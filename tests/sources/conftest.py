import pytest


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, unchanged, as a file."""

    def save(content, name="posts.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
