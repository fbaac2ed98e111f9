"""What ends a command with one line and an exit status."""

FAILURE, USAGE, SEARCH_DONE, INTERRUPTED = 1, 2, 3, 130


class CommandError(Exception):
    """Something that the user can put right. The message says what."""

    def __init__(self, message: str, status: int = FAILURE) -> None:
        super().__init__(message)
        self.status = status
