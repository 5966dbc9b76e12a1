"""Building a supertree."""

import os
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from phyloduck.api.base import WarehouseBase
from phyloduck.errors import UsageError
from phyloduck.kernels import warn_if_interpreted
from phyloduck.storage.topologies import taxon_names

if TYPE_CHECKING:
    from phyloduck.supertrees import Supertree


class SupertreeMethods(WarehouseBase):
    def supertree(
        self,
        nodes: int,
        *,
        collection: str | None = None,
        triplets: str | os.PathLike[str] | None = None,
        store: str | None = None,
        seed: int = 0,
        encoding: str | None = None,
    ) -> "Supertree":
        """A tree with exactly `nodes` internal nodes that keeps many rooted triplets (q-MAXRTC).

        The triplets are those in the file `triplets`, or those of the rooted trees of
        `collection`, each weighted by the number of trees that hold it. With neither, they are
        those of all trees outside the collection `supertrees`. Of too many, `seed` picks a sample.
        `store` is a name under which to put the tree in that collection, replacing an earlier one.
        """
        from phyloduck import supertrees
        from phyloduck.ingest.store import store_newick

        for option, value, least in (("--nodes", nodes, 1), ("--seed", seed, 0)):
            if not isinstance(value, Integral) or int(value) < least:
                raise UsageError(f"{option} must be a whole number from {least} up, not {value!r}.")
        if collection is not None and triplets is not None:
            raise UsageError("Give --collection or --triplets, not both.")
        warn_if_interpreted()
        if triplets is not None:
            evidence = supertrees.from_file(Path(os.path.expanduser(triplets)), encoding, int(seed))
        else:
            with self._database.read() as connection:
                trees = supertrees.stored_trees(connection, collection)
                names = taxon_names(connection)
            evidence = supertrees.from_trees(trees, names, int(seed))
        result = supertrees.build(evidence, int(nodes))
        if store is not None:
            store_newick(self._database, result.newick, store, supertrees.COLLECTION)
        return result
