"""Trees that are read again when they are needed, so that thousands take little memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ssmfit.formats.trees import Options, TreeFile
from ssmfit.tree import Tree

TREES_IN_MEMORY = 32


def reader(options: Options) -> Callable[[Path], Tree]:
    """Give a function that reads a file of one tree, and remembers the last few trees."""
    return lru_cache(TREES_IN_MEMORY)(lambda path: TreeFile(path, options).reading(1).tree)


@dataclass(frozen=True, eq=False)
class TreeOnDemand:
    """This stands for the one tree of a file, and has all of that tree's attributes."""

    name: str
    path: Path
    read: Callable[[Path], Tree]

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self.read(self.path), attribute)


def in_memory(tree: Tree | TreeOnDemand) -> Tree:
    return tree if isinstance(tree, Tree) else replace(tree.read(tree.path), name=tree.name)
