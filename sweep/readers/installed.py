"""The studies that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries configs/ inside the package; in a checkout it stands beside it.
_FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def installed_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def description(path: Path) -> str:
    """A study's opening comment."""
    return path.read_text("utf-8").partition("\n")[0].lstrip("# ")
