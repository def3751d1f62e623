import pytest

from showup.io.logs import LogOptions, read_log


@pytest.fixture
def read(tmp_path):
    """Read some texts as the files a.csv, b.csv and so on of one log."""

    def read_texts(*texts, **options):
        paths = [tmp_path / f"{name}.csv" for name in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, "utf-8")
        return read_log(paths, LogOptions(**options))

    return read_texts
