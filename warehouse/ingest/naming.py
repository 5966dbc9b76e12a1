"""Names for trees, unique in their collection."""

from collections.abc import Iterator
from itertools import count


def base_names(given: list[str | None], stem: str) -> list[str]:
    """Names for a file's trees, distinct within it: the file's own, else from its stem."""
    if len(given) == 1:
        return [given[0] or stem]
    names: dict[str, None] = {}
    for place, own in enumerate(given, 1):
        name = own or f"{stem}:{place}"
        while name in names:
            name += f":{place}"
        names[name] = None
    return list(names)


class Names:
    """The names in use in one collection, with the path of the file that holds each."""

    def __init__(self, holders: dict[str, str]) -> None:
        self.holders = holders

    def claim(self, base: str, path: str, stem: str) -> str:
        """Take `base`, prefixed if need be with as much of `path` as tells it from its namesake."""
        name = base
        if base in self.holders:
            options = _prefixed(base, path, stem, self.holders[base])
            name = next(option for option in options if option not in self.holders)
        self.holders[name] = path
        return name


def _prefixed(base: str, path: str, stem: str, rival: str) -> Iterator[str]:
    *folders, file = path.split("/")
    *rival_folders, rival_file = rival.split("/")
    is_from_stem = base == stem or base.startswith(f"{stem}:")
    if path == "-":  # a stream has no path to tell it by
        for number in count(2):
            yield f"{stem}-{number}" + (base.removeprefix(stem) if is_from_stem else f"/{base}")
    if not is_from_stem and not f"{rival_file}.".startswith(f"{stem}."):
        yield f"{stem}/{base}"
    for depth in range(1, len(folders) + 1):
        if folders[-depth:] != rival_folders[-depth:]:
            yield "/".join([*folders[-depth:], *([] if is_from_stem else [stem]), base])
    for depth in range(len(folders), -1, -1):
        yield "/".join([*folders[depth:], file, base])
    for number in count(2):
        yield f"{file}-{number}/{base}"
