class ScenarioError(ValueError):
    """A scenario that cannot be used. The message names the file, and the row and column where there is one."""
