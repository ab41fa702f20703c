"""``pfail summary`` and ``pfail status``."""

from pfail.cli import options


def summary(folder: options.RunFolder, as_json: options.AsJson = False) -> None:
    """The findings of a run, also of one that is still going."""
    import pfail
    from pfail.cli.results import show

    show(pfail.open_run(folder).summary(), as_json)


def status(
    folder: options.RunFolder, verify: options.Verify = False, as_json: options.AsJson = False
) -> None:
    """How far a run has come, and whether its files are sound."""
    from pfail.cli.printing import print_json
    from pfail.runs.status import status_of

    found = status_of(folder, verify=verify)
    if as_json:
        print_json(vars(found))
    else:
        print("\n".join(found.in_words()))
    if found.damage:
        raise SystemExit(1)
