"""Getting the firmware onto a board, and finding out whether it works there."""
