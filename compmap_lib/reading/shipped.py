"""Where the notebooks and the published data are."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """Inside the package when it was installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder
