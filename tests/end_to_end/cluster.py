"""Run a command on a one-node Slurm that nothing outside can reach, and cancel its first job.

Usage, as root: unshare --net --mount --pid --fork --kill-child --mount-proc python cluster.py CMD…
The namespaces end with the command, and take the daemons with them.

In the current folder, `more_slurm.conf` adds to Slurm's settings, and each `NAME.edited` replaces
NAME once a job runs.
"""

import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout.strip()


def wait_for(condition, what):
    for _ in range(600):
        if found := condition():
            return found
        time.sleep(0.1)
    sys.exit(f"Waited in vain for {what}.")


def start(folder):
    host = socket.gethostname().partition(".")[0]
    settings = {
        "ClusterName": "myofit",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "AuthInfo": f"socket={folder}/auth",
        "StateSaveLocation": folder,
        "SlurmdSpoolDir": folder,
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "node.pid",
        "ProctrackType": "proctrack/linuxproc",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU_Memory",
        "SchedulerParameters": "batch_sched_delay=0",
        "SlurmdParameters": "config_overrides",
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000",
        "PartitionName": "all Nodes=ALL Default=YES",
    }
    lines = [f"{key}={value}\n" for key, value in settings.items()]
    lines += [path.read_text() for path in Path().glob("more_slurm.conf")]
    (folder / "slurm.conf").write_text("".join(lines))
    for command in (
        f"mount --bind {folder} /etc/slurm",  # Jobs do not inherit SLURM_CONF.
        "ip link set lo up",
        "ip address add 127.0.0.9/8 dev lo",  # getaddrinfo wants one besides 127.0.0.1.
        f"mungekey --create --keyfile={folder}/key",
        f"munged --force --key-file={folder}/key --socket={folder}/auth"
        f" --pid-file={folder}/auth.pid --seed-file={folder}/seed --log-file={folder}/auth.log",
        "slurmctld",
        "slurmd",
    ):
        subprocess.run(command.split(), check=True)
    wait_for(lambda: output("sinfo", "--noheader", "--format=%t") == "idle", "an idle node")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        start(Path(name))
        with subprocess.Popen(sys.argv[1:]) as process:
            running = ["squeue", "--noheader", "--states=running", "--format=%i"]
            wait_for(lambda: output(*running) or process.poll() is not None, "a running job")
            for job in output(*running).split()[:1]:
                output("scancel", job)
            for edited in Path().glob("*.edited"):
                edited.replace(edited.stem)
        print(
            "Final states:", output("squeue", "--noheader", "--states=all", "--format=%T").split()
        )
    sys.exit(process.returncode)
