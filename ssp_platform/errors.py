class CommandFailed(Exception):
    """Something that the person at the terminal can put right. It is shown without a traceback."""
