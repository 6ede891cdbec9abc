"""Seeded problems, and records of runs on them that are limited, killed and resumed."""

import json
import math
import random
from concurrent.futures import Executor, Future
from fractions import Fraction

import twoffs
from twoffs.core.intervals import gap_bounds, mirrored

METHODS = ["2ffs", "2ffs", "adaptive", "adaptive", "bai-mcts", "fast-only", "slow-only"]
METHODS += ["root-only", "alpha-beta"]


class Unreliable(Executor):
    """Loses some calls. The others come out of `as_completed` in no fixed order."""

    def __init__(self, rng, loss):
        self.rng, self.loss = rng, loss

    def submit(self, call, *arguments):
        future = Future()
        if self.rng.random() < self.loss:
            future.set_exception(ConnectionError("lost"))
        else:
            future.set_result(call(*arguments))
        return future


def drawn_problem(rng, depth=3):
    """An uneven tree with any players. One in five has false bounds."""
    nodes, lie = {}, rng.choice([1, 1, 1, 1, 4])

    def grow(path):
        count = rng.randint(2, 3) if not path else rng.randint(0, 3) * (len(path) < depth)
        player = rng.choice(["max", "min", "chance"][: 3 if path else 2])
        values = [grow((*path, index)) for index in range(count)]
        combine = {"max": max, "min": min, "chance": lambda v: sum(v) / len(v)}[player]
        value = combine(values) if count else Fraction(rng.randint(4, 12), 16)
        bound = rng.choice([0.1, 0.25, math.inf] if count else [0, 0, 0.05, 0.25])
        fast = float(value) + lie * min(bound, 0.25) * rng.uniform(-0.9, 0.9)
        nodes[path] = count, player, float(value), bound, fast, rng.random() < 0.8
        return value

    grow(())
    noise = rng.choice([0.02, 0.1])
    return twoffs.Problem(
        root=(),
        children=lambda s: [(*s, index) for index in range(nodes[s][0])],
        player=lambda s: nodes[s][1],
        probabilities=lambda s: [Fraction(1, nodes[s][0])] * nodes[s][0],
        bound=lambda s: nodes[s][3],
        fast=lambda s: nodes[s][4],
        has_slow=lambda s: nodes[s][5] or not nodes[s][0],
        slow=lambda s, draw: nodes[s][2] + draw.uniform(-noise, noise),
        sigma=noise,
        slow_cost=rng.choice([1, 2.5, 4]),
        slow_bias=rng.choice([0, 0, 0.002]),
        depth=rng.choice([None, depth]),
        size=rng.choice([None, len(nodes)]),
        value_range=rng.choice([None, (0, 1)]),
        sample_range=rng.choice([None, (0, 1)]),
    )


def drawn_settings(rng):
    return {
        "method": rng.choice(METHODS),
        "batch": rng.choice([1, 1, 2, 5]),
        "epsilon": rng.choice([0.08, 0.2]),
        "alpha_power": rng.choice([0, 2]),
    }


def history(rng, problem, settings, record, most=150):
    """Some runs on one record. After each, its result, or None if it broke or was killed."""
    for _ in range(rng.randint(1, 5)):
        before = record.read_bytes() if record.exists() else b""
        executor = rng.choice([None, None, Unreliable(rng, 0), Unreliable(rng, 0.1)])
        limit = rng.choice([most, rng.randint(0, most), rng.randint(0, most // 4)])
        result = None
        try:
            result = twoffs.solve(
                problem, record=record, max_cost=limit, executor=executor, **settings
            )
        except twoffs.OracleError as error:
            assert "lost" in str(error)
        lines = record.read_bytes()[len(before) :].splitlines(keepends=True)
        if lines and rng.random() < 0.3:
            kept = max(0, len(lines) - rng.choice([1, 1, 2, 3, 8]))
            record.write_bytes(before + b"".join(lines[:kept]))
            result = None
        yield result


def scripted(*queries):
    """A method that asks for these fast values (0) and numbers of samples, at these paths."""

    def choose(position):
        if position.rounds == len(queries):
            return None
        paths, samples = queries[position.rounds]
        route = [position.root]
        for index in paths[0] if samples else paths[0][:-1]:
            route[-1] = position.listed(route[-1])
            route.append(route[-1].children[index])
        if samples:
            return twoffs.Step(route, samples=samples)
        route[-1] = position.listed(route[-1])
        return twoffs.Step(route, children=[path[-1] for path in paths])

    return twoffs.Method("scripted", choose)


def read_lines(record):
    return [json.loads(line) for line in record.read_text().splitlines()]


def write_lines(record, lines):
    record.write_text("".join(json.dumps(line) + "\n" for line in lines))


def to_first_format(record):
    """Take from a record all that the first format did not have."""
    later = {"digests", "own_digests", "epsilon", "unused_fast", "other_queries"}
    later |= {"last_fast", "last_slow", "max_cost"}
    header, *lines = read_lines(record)
    lines = [{key: line[key] for key in line if key not in later} for line in lines]
    for claim in (line for line in lines if line.get("status") == "budget"):
        ends = [tuple(map(float, interval)) for interval in claim["intervals"]]
        gaps = gap_bounds(ends if header["root_player"] == "max" else list(map(mirrored, ends)))
        if min(gaps) < float(claim["gap_bound"]):  # That format named the action of least gap.
            action = lines[0]["children"][gaps.index(min(gaps))]
            claim.update(action=action["name"], gap_bound=min(gaps))
    write_lines(record, [header | {"format": "twoffs-record/1"}, *lines])


def case(seed, depth=3):
    rng = random.Random(seed)
    return rng, drawn_problem(rng, depth), drawn_settings(rng)


def other_values(value):
    """Values of the same type, near and far."""
    if isinstance(value, list):
        return [value[:-1], [*value, *(value[-1:] or [0])], value[::-1]]
    if isinstance(value, int | float):
        step = [value + 1, value - 1] if isinstance(value, int) else [value * 1.01, value + 0.3]
        return [*step, value * 2, value // 2 if isinstance(value, int) else value / 2, -value]
    for family in (
        ["max", "min", "chance", "leaf"],
        ["certified", "budget", "stalled", "contradiction"],
        ["union", "mixture", "bounded"],
        ["twoffs-record/1", "twoffs-record/2"],
        ["0", "1", "2"],
    ):
        if value in family:
            return family
    return [0.5, 1] if value in (None, "inf", "-inf") or "/" in value else [value + "x"]


def edits(lines):
    """Each change of one field or one line: the line's index, what changed, and the new lines."""

    def changed(value, key):
        if isinstance(value, dict):
            for name in value:
                yield name, {k: v for k, v in value.items() if k != name}
                yield from ((k, value | {name: new}) for k, new in changed(value[name], name))
            return
        yield from ((key, new) for new in other_values(value) if new != value)
        for i, item in enumerate(value if isinstance(value, list) else ()):
            yield from ((k, [*value[:i], new, *value[i + 1 :]]) for k, new in changed(item, key))

    for i, line in enumerate(lines):
        above, below = lines[:i], lines[i + 1 :]
        for key, new in changed(line, None):
            yield i, key, [*above, new, *below]
        yield i, "dropped", above + below
        yield i, "repeated", [*above, line, line, *below]
        if below:
            yield i, "swapped", [*above, below[0], line, *below[1:]]
