"""Changes to a tree: naming its leaves, and taking out nodes, edges and repeated taxa."""

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.rerooting import subtree_starts
from phyloduck.compute.parsing.names import NONE, Relabelling, Taxa
from phyloduck.compute.parsing.tree import Tree, leaves_before


def name_leaves(
    tree: Tree, taxa: Taxa, translation: Relabelling | None, renaming: Relabelling | None
) -> None:
    """Replace each leaf's label by its taxon. A renamed leaf keeps its label in `tree.name`."""
    code = tree.code
    is_network = tree.is_network()
    known = taxa.of_label  # `add` may move it, and this one then merely knows less
    for node in range(i64(len(code))):
        if code[node] < 0 or (is_network and tree.is_reference(node)):
            continue
        label = i64(code[node])
        if translation is not None:
            label = translation.apply(label)
        if renaming is not None:
            former, label = label, renaming.apply(label)
            if label != former and tree.has_details():
                tree.name[node] = i32(former)
        if label < len(known) and known[label] != NONE:
            code[node] = known[label]
        else:
            code[node] = i32(taxa.add(label))


def suppressed(tree: Tree) -> Tree:
    """The tree without one-child nodes and, if it is unrooted, without a root of two children."""
    if -1 in tree.code:
        tree = _pruned(tree, vec[i32]([0] * len(tree.code)))
    if tree.is_rooted or tree.root_degree() != 2 or len(tree.code) == 3:
        return tree
    root = tree.root()
    gone = root - 1
    kept = i64(subtree_starts(tree.code)[gone]) - 1
    if tree.code[gone] >= 0:
        gone, kept = kept, gone
    tree.join_edges(kept, gone)
    origin = vec[i32]([i32(node) for node in range(root + 1) if node != gone])
    code = vec[i32]([tree.code[i64(node)] for node in origin])
    code[root - 1] = tree.code[gone] - 1
    tree.name[root] = tree.name[gone]
    return tree.selected(code, origin)


def _pruned(tree: Tree, is_dropped: vec[i32]) -> Tree:
    """The tree without the marked leaves and without one-child nodes. It may be empty."""
    code = vec[i32]()
    origin = vec[i32]()
    is_live = vec[i32]([0] * len(tree.code))  # a stack: whether each open subtree keeps a leaf
    depth: i64 = 0
    for node in range(i64(len(tree.code))):
        entry = tree.code[node]
        live = 1 - is_dropped[node] if entry >= 0 else i32(0)
        for _child in range(i64(-entry)):
            depth -= 1
            live += is_live[depth]
        if entry < 0 and live == 1:
            tree.join_edges(i64(origin[len(origin) - 1]), node)
        elif live > 0:
            code = append(code, entry if entry >= 0 else -live)
            origin = append(origin, i32(node))
        is_live[depth] = 1 if live > 0 else 0
        depth += 1
    return tree.selected(code, origin)


def collapsed(tree: Tree, support_below: float, length_up_to: float, was_rerooted: bool) -> Tree:
    """The tree with its weak and its short inner edges contracted. NaN switches a test off.

    A root that was put on an edge leaves it one edge: both halves stay or go together.
    """
    tree = suppressed(tree)
    left: i64 = NONE
    right: i64 = NONE
    is_root_edge_weak = False
    if was_rerooted and tree.root_degree() == 2:
        right = tree.root() - 1
        left = i64(subtree_starts(tree.code)[right]) - 1
        edge = tree.selected(vec[i32]([-1, -1]), vec[i32]([i32(left), i32(right)]))
        edge.join_edges(0, 1)
        is_inner = tree.code[left] < 0 and tree.code[right] < 0
        is_root_edge_weak = is_inner and _is_weak(edge, 0, support_below, length_up_to)
    code = vec[i32]()
    origin = vec[i32]()
    widths = vec[i32]([0] * len(tree.code))  # a stack: how many nodes each open subtree has become
    depth: i64 = 0
    for node in range(i64(len(tree.code))):
        entry = tree.code[node]
        width: i32 = 0
        for _child in range(i64(-entry)):
            depth -= 1
            width += widths[depth]
        is_weak = is_root_edge_weak
        if node != left and node != right:
            is_weak = _is_weak(tree, node, support_below, length_up_to)
        if entry >= 0 or node == tree.root() or not is_weak:
            code = append(code, entry if entry >= 0 else -width)
            origin = append(origin, i32(node))
            width = 1
        widths[depth] = width
        depth += 1
    return tree.selected(code, origin)


def _is_weak(tree: Tree, node: i64, support_below: float, length_up_to: float) -> bool:
    return tree.support[node] < support_below or tree.length[node] <= length_up_to


def without_repeats(tree: Tree) -> tuple[Tree, list[int], list[int]]:
    """Keep one leaf of a repeated taxon whose copies are a clade, and none of any other.

    In an unrooted tree a clade is either side of an edge. Gives the tree, which may be empty,
    the taxa that were merged and those that were dropped.
    """
    copies: dict[int, int] = {}
    for entry in tree.code:
        if entry >= 0:
            copies[entry] = copies.get(entry, 0) + 1
    repeated = [taxon for taxon, count in copies.items() if count > 1]
    if not repeated:
        return tree, [], []
    clades = _taxa_that_are_clades(tree, copies)
    is_dropped = vec[i32]([0] * len(tree.code))
    seen: set[int] = set()
    for node in range(i64(len(tree.code))):
        taxon = int(tree.code[node])
        if taxon >= 0 and copies[taxon] > 1:
            is_dropped[node] = 1 if taxon in seen or taxon not in clades else 0
            seen.add(taxon)
    merged = [taxon for taxon in repeated if taxon in clades]
    dropped = [taxon for taxon in repeated if taxon not in clades]
    return _pruned(tree, is_dropped), merged, dropped


def _taxa_that_are_clades(tree: Tree, copies: dict[int, int]) -> set[int]:
    code = tree.code
    first = subtree_starts(code)
    before = leaves_before(code)
    leaves = vec[i32]([entry for entry in code if entry >= 0])
    size: i64 = len(leaves)
    # A side of an edge is an arc of the circle of leaves. From each leaf, twice round that
    # circle, `run` counts the leaves in a row that have its taxon.
    run = vec[i32]([1] * (2 * size))
    for at in range(2 * size - 2, -1, -1):
        if leaves[at % size] == leaves[(at + 1) % size]:
            run[at] += run[at + 1]
    clades: set[int] = set()
    for node in range(i64(len(code))):
        start = i64(before[i64(first[node])])
        end = i64(before[node + 1])
        if i64(run[start]) >= end - start and copies[leaves[start]] == end - start:
            clades.add(leaves[start])
        outside = size - (end - start)
        if not tree.is_rooted and i64(run[end]) >= outside == copies[leaves[end % size]]:
            clades.add(leaves[end % size])
    return clades
