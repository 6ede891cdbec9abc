"""Judges a seeded sample of mutants. It fails on a missed wrong certificate, or on blame."""

import argparse
import resource
import sys

from proofs_checks.mutants.population import Trial, population
from proofs_checks.mutants.posed import posed_trials
from proofs_checks.mutants.study import fate, kind, study, tables
from proofs_checks.mutants.trials import trials

_MOST_BYTES = 2 << 30


def main() -> int:
    parser = argparse.ArgumentParser("python -m proofs_checks.mutants", description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="how many mutants to judge")
    parser.add_argument("--seed", type=int, default=0, help="decides which ones")
    parser.add_argument("--only", default="", help="text that a mutant's file or code must have")
    parser.add_argument("--posing", action="store_true", help="only what poses files and games")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    searches: list[Trial] = [*(() if options.posing else trials()), *posed_trials()]
    mutants = [m for m in population(searches, options.seed) if options.only in str(m)]
    verdicts = {}
    for mutant, verdict in study(mutants[: options.count]):
        verdicts[mutant] = verdict
        notes = [kind(mutant, verdict)] if fate(verdict) == "not flagged" else []
        notes += [f"Wrong and not flagged on {trial}" for trial in verdict.wrong_unflagged[:1]]
        notes += [f"Blames the user or luck on {trial}" for trial in verdict.blamed[:1]]
        if notes:
            print(mutant, *notes, sep="\n    ", file=sys.stderr, flush=True)
    print(f"{len(verdicts):,} of {len(mutants):,} mutants, on {len(searches)} trials.\n")
    print(*tables(verdicts), sep="\n")
    return any(verdict.wrong_unflagged or verdict.blamed for verdict in verdicts.values())


if __name__ == "__main__":
    sys.exit(main())
