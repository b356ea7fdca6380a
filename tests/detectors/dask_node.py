"""A Dask scheduler, or with a scheduler's address a worker, that stays on the loopback interface.

Left to itself Dask finds its own address by pointing a socket at a public one. So every host is
named here, and a socket that would go anywhere else ends the process before it does.
"""

import asyncio
import os
import sys

HOST = "127.0.0.1"


def only_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] not in (HOST, "::1"):
            print(f"left loopback: {event} {address}", file=sys.stderr, flush=True)
            os._exit(3)


async def serve(scheduler=None):
    from distributed import Scheduler, Worker

    local = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    if scheduler is None:
        node = Scheduler(**local, allowed_failures=1, idle_timeout="10 minutes")
    else:
        node = Worker(scheduler, **local, nthreads=1, memory_limit=0, death_timeout=120)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(only_loopback)
    asyncio.run(serve(*sys.argv[1:]))
