import pytest

from sim.errors import InputError


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file, and gives its path."""

    def write(content, name="file.txt"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def refusal(save):
    """The error that a reader gives for a file, which must name that file and a cure."""

    def read(reader, content, name="file.txt", **options):
        path = save(content, name)
        with pytest.raises(InputError) as caught:
            reader(path, **options)
        assert caught.value.file == str(path)
        assert caught.value.cure
        return caught.value

    return read
