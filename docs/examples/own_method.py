import twoffs


def choose(position: twoffs.Position) -> twoffs.Step | None:
    """Expand the tree level by level, with no regard to what the answers say."""
    routes = [(position.root,)]
    for *above, node in routes:
        if node.player == "leaf":
            continue
        node = position.listed(node)  # Listing the children is free. Their fast values are not.
        if node.children[0].fast is None:
            return twoffs.Step((*above, node), children=range(len(node.children)))
        routes += [(*above, node, child) for child in node.children]
    return None


breadth_first = twoffs.Method("breadth-first", choose)
