"""The errors that a user can cause and mend."""


class RailbidError(ValueError):
    """A fault in what the user gave. Its message is complete, so the command line shows it without a traceback."""
