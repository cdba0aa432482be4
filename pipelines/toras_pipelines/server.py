"""The embedded Prefect server's process: ``python -m toras_pipelines.server PORT [whole]``.

Prefect's own embedded server outlives a parent that is killed. This one ends when its standard input
closes, which the operating system does for a parent however it ends.
"""

import os
import sys
import threading


def _end_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)  # SQLite loses nothing that was committed, and a polite shutdown takes seconds


def main(port: int, *, is_whole: bool) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    uvicorn.run(create_app(ephemeral=not is_whole), host="127.0.0.1", port=port, log_level="warning")


if __name__ == "__main__":
    main(int(sys.argv[1]), is_whole="whole" in sys.argv)
