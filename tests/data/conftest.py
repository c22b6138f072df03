import textwrap

import pytest

from dsge import read_data


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file, and give its path."""

    def save(content, name="data.csv"):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.fixture
def read(write):
    """Read text as a file, into (first period, {name: values with None for missing})."""

    def run(content, **options):
        frame = read_data(write(content), **options)
        columns = {name: [None if x != x else x for x in frame[name]] for name in frame}
        return str(frame.index[0]), columns

    return run
