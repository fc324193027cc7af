MINUTE = 60_000_000  # microseconds


class Floods:
    """The addresses that the ledger has found to be over their rate this minute. No exchange is called for them."""

    def __init__(self) -> None:
        self._minute = 0
        self._addresses: set[str] = set()

    def note(self, address: str, at: int) -> None:
        if at // MINUTE != self._minute:
            self._minute = at // MINUTE
            self._addresses.clear()
        self._addresses.add(address)

    def has(self, address: str, at: int) -> bool:
        return at // MINUTE == self._minute and address in self._addresses
