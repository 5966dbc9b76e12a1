"""How the components of a forest lie in one tree."""

from librt.vecs import vec
from mypy_extensions import i32, i64

from phyloduck.compute.forests.flaws import RHO
from phyloduck.compute.forests.rerooting import subtree_starts


class Embedding:
    """One tree, restricted to each component of a partition. Serves for up to `capacity` nodes.

    The restrictions form a forest of `nodes` nodes: the leaves 0 to n - 1, then the inner ones.
    `parent` is -1 at each component's top, and `degree` counts an inner node's children.

    By place in the tree's code, `owner` is the component that uses the edge above a node, or -1.
    By component, `top` is the place of its leaves' lowest common ancestor, and `host` is the
    owner of the first used edge above that. ρ's component has neither.
    """

    def __init__(self, capacity: i64) -> None:
        zeros = vec[i32]([0] * capacity)
        self.nodes: i64 = 0
        self.parent = zeros[:]
        self.degree = zeros[:]
        self.owner = zeros[:]
        self.top = zeros[:]
        self.host = zeros[:]
        self.leaf_count = zeros[:]  # by node of the restrictions
        self.open_owner = zeros[:]  # a stack: for each open subtree, the owner of its edge
        self.open_node = zeros[:]  # and the highest node of that component in it
        self.met = zeros[:]  # by component: 1 + its highest node among a node's children, or 0

    def embed(self, code: vec[i32], component: vec[i32], size: vec[i32]) -> list[list[int]] | None:
        """Restrict the tree. Where two components share an edge, give a path of each through it.

        `size` counts each component's leaves, with ρ in component 0 of a rooted forest.
        """
        parent, degree, owner, top = self.parent, self.degree, self.owner, self.top
        leaf_count, met = self.leaf_count, self.met
        open_owner, open_node = self.open_owner, self.open_node
        nodes: i64 = len(component)
        depth: i64 = 0
        for place in range(i64(len(code))):
            entry = i64(code[place])
            rising: i64 = -1
            rising_node = entry
            if entry >= 0:
                parent[entry] = -1
                leaf_count[entry] = 1
                top[i64(component[entry])] = i32(place)
                if size[i64(component[entry])] > 1:
                    rising = i64(component[entry])
            else:
                first_new = nodes
                for i in range(depth + entry, depth):
                    part = i64(open_owner[i])
                    if part < 0:
                        continue
                    child = i64(open_node[i])
                    node = i64(met[part]) - 1
                    if node < 0:
                        met[part] = i32(child + 1)
                        continue
                    if node < first_new:
                        parent[node] = i32(nodes)
                        parent[nodes] = -1
                        degree[nodes] = 1
                        leaf_count[nodes] = leaf_count[node]
                        node = nodes
                        nodes += 1
                        met[part] = i32(node + 1)
                    parent[child] = i32(node)
                    degree[node] += 1
                    leaf_count[node] += leaf_count[child]
                rival: i64 = -1
                for i in range(depth + entry, depth):
                    part = i64(open_owner[i])
                    if part < 0 or met[part] == 0:
                        continue
                    node = i64(met[part]) - 1
                    met[part] = 0
                    if leaf_count[node] == size[part]:
                        top[part] = i32(place)
                    else:
                        rival, rising, rising_node = rising, part, node
                if rival >= 0:
                    return [
                        _path(code, component, place, rival),
                        _path(code, component, place, rising),
                    ]
                depth += entry
            owner[place] = open_owner[depth] = i32(rising)
            open_node[depth] = i32(rising_node)
            depth += 1
        self.nodes = nodes
        return None

    def hang_from(self, leaf: i64) -> None:
        """Root the component of `leaf` where that leaf joins it, and leave the leaf out."""
        parent = self.parent
        node = i64(parent[leaf])
        parent[leaf] = -1
        below: i64 = -1
        while node >= 0:
            above = i64(parent[node])
            parent[node] = i32(below)
            if above < 0:
                self.degree[node] -= 1
            below, node = node, above

    def find_hosts(self, code: vec[i32], components: i64) -> None:
        """Fill `host`, for a rooted forest."""
        nearest, stack = self.open_node, self.open_owner
        stack[0] = 0
        depth: i64 = 1
        for place in range(i64(len(code)) - 1, -1, -1):
            depth -= 1
            nearest[place] = self.owner[place] if self.owner[place] >= 0 else stack[depth]
            for _child in range(i64(-code[place])):
                stack[depth] = nearest[place]
                depth += 1
        for component in range(1, components):
            self.host[component] = nearest[i64(self.top[component])]

    def leaves_below(self, ancestor: i64, n: i64) -> set[int]:
        """The leaves below a node of the restrictions."""
        children: dict[int, list[int]] = {}
        for node in range(int(self.nodes)):
            children.setdefault(int(self.parent[node]), []).append(node)
        below = [int(ancestor)]
        for node in below:
            below.extend(children.get(node, []))
        return {node for node in below if node < n}


def _path(code: vec[i32], component: vec[i32], place: i64, part: i64) -> list[int]:
    """Two leaves of a component, one on each side of the edge above `place`."""
    first = i64(subtree_starts(code)[place])
    ends = [RHO, RHO]
    for i in range(i64(len(code))):
        if code[i] >= 0 and component[i64(code[i])] == i32(part):
            ends[0 if first <= i <= place else 1] = int(code[i])
    return ends
