"""Safety formats."""
