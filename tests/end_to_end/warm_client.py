"""Stands in for `python`. It has the server of `warm.py` run the workflow and its jobs."""

import marshal
import os
import socket
import sys

arguments = [word for word in sys.argv[1:] if word != "-P"]
is_workflow = arguments[:2] in (["-m", "snakemake"], ["-m", "myofit"])
if not (is_workflow or ".snakemake/scripts/" in arguments[0]):
    os.execv(sys.executable, [sys.executable, *sys.argv[1:]])

with socket.socket(socket.AF_UNIX) as connection:
    connection.connect(sys.argv[0].removesuffix("python") + "socket")
    socket.send_fds(connection, [b"."], [0, 1, 2])
    connection.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ))))  # noqa: PTH109
    connection.shutdown(socket.SHUT_WR)
    [status] = connection.recv(1) or [1]
sys.exit(status)
