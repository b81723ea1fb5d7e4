"""Which nodes, points or names are joined to which."""

from collections.abc import Hashable


class Groups:
    """Union–find. Two items are joined if they have the same root."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, Hashable] = {}

    def root(self, item: Hashable) -> Hashable:
        while item in self._parent:
            item = self._parent[item]
        return item

    def join(self, *items: Hashable) -> None:
        first, *others = dict.fromkeys(map(self.root, items))
        self._parent |= dict.fromkeys(others, first)
