"""A Python that starts with the large packages imported, which halves the workflow tests' time.

A run of the workflow starts Python once for Snakemake and once for each job, and each start spends
a second or two on imports. So a server imports those packages once, and forks for each command.
`warm_client.py` stands in for `python`, and hands its command, folder, variables and streams over.

myofit itself is imported afresh each time. Tests of an installation, a cluster, signals or limits
use the real Python, and so every script is also run as a user's would be.
"""

import atexit
import gc
import marshal
import os
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from functools import cache
from importlib import import_module
from pathlib import Path

PRELOADED = """
    h5py jinja2 jsonschema matplotlib.backends.backend_agg matplotlib.backends.backend_pdf nbconvert
    pandas papermill scipy.fft scipy.ndimage scipy.optimize scipy.signal seaborn snakemake.cli
    snakemake.iocontainers snakemake.script snakemake_executor_plugin_slurm
""".split()  # noqa: SIM905
READY = b"ready\n"


@cache
def warm_python():
    """The path of a program that acts as `python` does. Its server ends when this process does."""
    folder = tempfile.TemporaryDirectory()
    address = Path(folder.name, "socket")
    client = Path(folder.name, "python")
    source = Path(__file__).with_name("warm_client.py").read_text(encoding="utf-8")
    client.write_text(f"#!{sys.executable} -IS\n{source}", encoding="utf-8")
    client.chmod(0o755)
    command = [sys.executable, "-P", __file__, address, client]
    # Python decides at its start whether a stream can seek, and a client's pipes cannot.
    pipe = subprocess.PIPE
    server = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
    assert server.stdout.readline() == READY, server.stderr.read().decode()

    @atexit.register
    def stop():
        server.kill()
        server.communicate()
        folder.cleanup()

    return str(client)


def preload():
    import numba

    for name in PRELOADED:
        import_module(name)
    numba.njit(lambda: 0)()  # This loads the rest of numba.
    gc.freeze()


def serve(address):
    """Fork for each client. Only the forked processes return, each with its client's connection."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Those that have ended are cleared away.
    listener = socket.create_server(address, family=socket.AF_UNIX)
    os.write(sys.stdout.fileno(), READY)
    while True:
        connection, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return connection
        connection.close()


def become(connection):
    """Take over the client's streams, folder and variables, and return its arguments."""
    _, streams, _, _ = socket.recv_fds(connection, 1, 3)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    arguments, folder, variables = marshal.loads(connection.makefile("rb").read())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    sys.path[:0] = filter(None, variables.get("PYTHONPATH", "").split(os.pathsep))
    return arguments


def execute(arguments):
    """Run `-m MODULE ...` or `SCRIPT ...`, and return the exit status."""
    try:
        if arguments[0] == "-m":
            sys.argv = arguments[1:]
            runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
        else:
            sys.argv = arguments
            runpy.run_path(arguments[0], run_name="__main__")
    except SystemExit as stop:
        if not isinstance(stop.code, int | None):
            print(stop.code, file=sys.stderr)
            return 1
        return stop.code or 0
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def main(address, client):
    status = 1
    connection = None

    @atexit.register  # It is registered first, and so runs last. Python's own clearing up is slow.
    def leave():
        sys.stdout.flush()
        sys.stderr.flush()
        if connection:
            connection.sendall(bytes([status]))
        os._exit(status)

    preload()
    assert threading.active_count() == 1
    connection = serve(address)
    sys.executable = client
    status = execute(become(connection))


if __name__ == "__main__":
    main(*sys.argv[1:])
