"""The examples that come with the package."""

from pathlib import Path

from sim.errors import InputError
from sim.scenario.syntax.tree import suggestion

FOLDER = Path(__file__).parent.parent / "examples"


def examples() -> dict[str, str]:
    """The name of each example, with the one line that describes it."""
    texts = {file.stem: file.read_text(encoding="utf-8") for file in sorted(FOLDER.glob("*.yaml"))}
    return {name: text.partition("\n")[0].removeprefix("# ") for name, text in texts.items()}


def example_text(name: str) -> str:
    """The YAML of an example."""
    if name not in examples():
        raise InputError(f"there is no example {name!r}", suggestion(name, list(examples()), "examples"))
    return (FOLDER / f"{name}.yaml").read_text(encoding="utf-8")
