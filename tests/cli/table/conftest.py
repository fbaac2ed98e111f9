import pytest


@pytest.fixture
def read(fewruns, tmp_path):
    """Runs `fewruns next` on a file with this content."""

    def run(content, *flags):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "runs.csv").write_bytes(data)
        return fewruns("next", "runs.csv", *flags)

    return run


@pytest.fixture
def advise(read):
    """The same, for the columns `layout` and `cost`."""
    return lambda content, *flags: read(content, "--design", "layout", "--value", "cost", *flags)


@pytest.fixture
def figures():
    """Each design's runs and mean, from a reply in JSON."""
    return lambda ended: {
        row["design"]: (row["n"], row["mean"] and float(f"{row['mean']:.9g}"))
        for row in ended.json["designs"]
    }
