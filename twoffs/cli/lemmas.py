"""`twoffs lemmas`."""

from twoffs.checking.auditing import with_builtin_lemmas
from twoffs.cli import options
from twoffs.cli.output import print_json, say, working


def lemmas(own: options.LemmaFiles = None, as_json: options.AsJson = False) -> None:
    """List the lemmas that the audit checks."""
    with working():
        listed = with_builtin_lemmas(options.own_lemmas(own))
    entries = [
        {
            "id": lemma.id,
            "source": lemma.source,
            "statement": lemma.statement,
            "hypotheses": [hypothesis.text for hypothesis in lemma.hypotheses],
        }
        for lemma in listed
    ]
    if as_json:
        print_json(entries)
        return
    for entry in entries:
        say(f"{entry['id']} ({entry['source']})")
        say(f"    {entry['statement']}")
        say(f"    Assumes: {'; '.join(entry['hypotheses']) or 'nothing'}.")
