import pytest


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """Write text or bytes to a file whose path has a space and an accent."""
    folder = tmp_path_factory.mktemp("mesures d'été")

    def written(content, name="data é.csv", encoding="utf-8"):
        path = folder / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return written
