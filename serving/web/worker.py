"""The one owner of all that a web process keeps between calls."""

from functools import cached_property

from serving.bidders.exchanges import Exchanges
from serving.bidders.http import HttpClient
from serving.bidders.outbox import Outbox
from serving.devices.devices import Devices
from serving.ledger.connection import connect
from serving.ledger.ledger import RedisLedger
from serving.loop_thread import LoopThread
from serving.openrtb import taxonomies
from serving.prebid.cache import BidCache
from serving.tenants.snapshots import Snapshots
from serving.web.queue import FairQueue


class Worker:
    """It belongs to one event loop, so nothing in it needs a thread's lock."""

    def __init__(self) -> None:
        self.redis = connect()
        self.http = HttpClient()
        self.ledger = RedisLedger(self.redis)
        self.snapshots = Snapshots(self.redis)
        self.exchanges = Exchanges(self.redis, self.http)
        self.outbox = Outbox(self.redis)
        self.cache = BidCache(self.redis)
        self.queue = FairQueue()

    @cached_property
    def devices(self) -> Devices:
        """Celery's workers need none, and may not have the MMDB file."""
        return Devices.from_settings()

    def prepare_for_auctions(self) -> None:
        """Loads now what the first auction would wait for."""
        self.devices = Devices.from_settings()
        taxonomies.table()

    async def close(self) -> None:
        await self.outbox.close()
        self.exchanges.close()
        await self.http.close()
        await self.redis.close()


class WorkerThread:
    """A worker with a loop of its own, which threads hand their calls to."""

    def __init__(self) -> None:
        self.loop = LoopThread()
        self.worker = Worker()

    def close(self) -> None:
        if not self.loop.is_closed:
            self.loop.run(self.worker.close())
            self.loop.close()
