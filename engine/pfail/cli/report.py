"""``pfail report``."""

from pfail.cli import options


def report(folder: options.RunFolder) -> None:
    """Write DIR/report.html afresh, also for a run that is still going."""
    import pfail
    from pfail.report.page import write_report

    print(write_report(pfail.open_run(folder)))
