"""Prefect's API on an inherited socket, for as long as the command that started it lives.

Prefect's own temporary server replays every migration and registers blocks, which takes several
times as long, and it outlives a killed command.
"""

import asyncio
import gc
import os
import shutil
import socket
import sys
import threading
from pathlib import Path


async def serve(listener: socket.socket) -> None:
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            for index in (index for index in table.indexes if index.unique):
                await connection.execute(CreateIndex(index, if_not_exists=True))
    config = uvicorn.Config(create_app(ephemeral=True, final=True), log_level="critical")
    gc.freeze()
    gc.enable()
    print("ready", flush=True)
    await uvicorn.Server(config).serve([listener])


def exit_with_parent(home: Path) -> None:
    os.read(0, 1)  # Returns when the parent's end of the pipe closes.
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    home = Path(os.environ["PREFECT_HOME"])
    os.environ.update(
        PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START="false",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
    )
    threading.Thread(target=exit_with_parent, args=[home], daemon=True).start()
    gc.disable()  # Start-up makes only objects that stay.
    asyncio.run(serve(socket.socket(fileno=int(sys.argv[1]))))
