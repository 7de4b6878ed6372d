import pytest

from msar_cli.errors import MsarError
from msar_cli.reading import ReadOptions, read_each, read_series


class Files:
    """Writes a file and reads it back."""

    def __init__(self, folder):
        self.path = folder / "data.csv"

    def write(self, content):
        self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(self.path)

    def read(self, content, **options):
        return read_series(self.write(content), ReadOptions(**options))

    def each(self, content, **options):
        return list(read_each(self.write(content), ReadOptions(**options)))

    def refusal(self, content, **options):
        with pytest.raises(MsarError) as caught:
            self.read(content, **options)
        assert caught.value.message.startswith(str(self.path))
        return caught.value

    @staticmethod
    def codes(series):
        return [notice.code for notice in series.notices]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("reading"))
