"""As `day`, for seven days. It needs 3 GB of temporary disk space, so it runs only when named."""

from pathlib import Path

from tools.bench.day import compare_lengths

ON_REQUEST = True


def run(data: Path) -> bool:
    return compare_lengths(data, (24, 7 * 24))
