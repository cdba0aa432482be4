"""Run every benchmark of speed and memory, one after another, and print one Markdown table."""

import os
import platform
import subprocess
import sys
from pathlib import Path

SCRIPTS = [
    *("scoring", "assess", "assess_levels", "reading", "tag", "matching", "railway", "learning", "incidents"),
    *("line", "crossings", "ktmb", "national"),
]

if __name__ == "__main__":
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"Python {platform.python_version()}, {machine}\n")
    print("| work | measured | target | |\n|---|---|---|---|", flush=True)
    failed = [
        name
        for name in sys.argv[1:] or SCRIPTS
        if subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=False).returncode
    ]
    sys.exit(f"These did not finish: {', '.join(failed)}" if failed else 0)
