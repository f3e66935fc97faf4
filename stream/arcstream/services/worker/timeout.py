"""The time that a transaction may take. A checkpoint cannot be split, so one that needs longer is given longer."""

from arcstream.errors import StoreError
from arcstream.stores.kafka.settings import LONGEST_TRANSACTION_MS


class TransactionTimeout:
    def __init__(self, ms: int) -> None:
        self.ms = ms
        self._allowed_ms: int | None = None
        """The one before, which the broker took."""
        self._most_ms = LONGEST_TRANSACTION_MS

    def outlasted(self, partition: int, *, throttled: bool) -> str:
        """Says what happened. Raises StoreError if a quota would let no later try succeed."""
        said = f"a transaction took longer than its {self.ms / 1000:g} s" + ", under a producer quota" * throttled
        if self.ms < self._most_ms:
            self._allowed_ms, self.ms = self.ms, min(2 * self.ms, self._most_ms)
            return f"{said}; asking for {self.ms / 1000:g} s (transaction.timeout.ms)"
        if throttled:
            raise StoreError(
                f"partition {partition}: {said}, and can be given no longer. Raise this client's producer_byte_rate."
            )
        return said

    def refused(self) -> None:
        """The broker does not say what its limit is, so the next try asks for less."""
        if self._allowed_ms is None:
            raise StoreError(
                f"the broker refuses transaction.timeout.ms={self.ms}. Keep within its transaction.max.timeout.ms."
            )
        self._most_ms = (self._allowed_ms + self.ms) // 2 if self.ms > 1.2 * self._allowed_ms else self._allowed_ms
        self.ms = self._most_ms
