"""Hosts in network namespaces of their own, since SCOOP listens on every interface."""

import os
import secrets
import shutil
import signal
import subprocess

import pytest

from support import wait_until


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


class Host:
    def __init__(self, label, address):
        self.label, self.address = label, address
        self.namespace = f"lrp-{label}-{secrets.token_hex(4)}"
        try:
            ip("netns", "add", self.namespace)
        except (OSError, subprocess.CalledProcessError) as error:
            reason = getattr(error, "stderr", None) or error
            pytest.skip(f"a network namespace cannot be made here: {reason}")
        ip("-n", self.namespace, "link", "set", "lo", "up")

    def command(self, *words, setup="true"):
        """With a host name and mounts of its own, after the shell command `setup`."""
        script = f'hostname {self.label} && {setup} && exec "$@"'
        inside = ["ip", "netns", "exec", self.namespace, "unshare", "--uts", "--mount"]
        return [*inside, "sh", "-c", script, "sh", *map(str, words)]

    def run(self, *words, **options):
        command = self.command(*words)
        return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)

    def pids(self):
        return {int(pid) for pid in ip("netns", "pids", self.namespace).split()}

    def cut_off(self):
        ip("-n", self.namespace, "link", "set", "eth0", "down")

    def remove(self):
        for pid in self.pids():
            try:
                os.kill(pid, signal.SIGKILL)
            except ProcessLookupError:
                continue
        ip("netns", "delete", self.namespace)


@pytest.fixture
def here():
    host = Host("here", "10.77.0.1")
    yield host
    host.remove()


@pytest.fixture
def there(here, tmp_path, tmp_path_factory, monkeypatch):
    """A second host behind a real sshd. It cannot see the test's folder."""
    sshd = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
    if not sshd:
        pytest.skip("sshd is not installed")
    host, keys = Host("there", "10.77.0.2"), tmp_path_factory.mktemp("ssh")
    try:
        veth = ("type", "veth", "peer", "eth0", "netns", host.namespace)
        ip("link", "add", "eth0", "netns", here.namespace, *veth)
        for end in (here, host):
            ip("-n", end.namespace, "address", "add", f"{end.address}/24", "dev", "eth0")
            ip("-n", end.namespace, "link", "set", "eth0", "up")
        for name in ("host", "user"):
            subprocess.run(
                ["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", keys / name], check=True
            )
        (keys / "config").write_text(
            f"ListenAddress {host.address}\nHostKey {keys}/host\nPidFile {keys}/pid\nUsePAM yes\n"
            f"AuthorizedKeysFile {keys}/user.pub\nStrictModes no\nPasswordAuthentication no\n"
        )
        # So that neither the user's own keys nor their configuration take part.
        (keys / "ssh").write_text(
            f'#!/bin/sh\nexec {shutil.which("ssh")} -F /dev/null -i {keys}/user "$@"\n'
        )
        (keys / "ssh").chmod(0o755)
        monkeypatch.setenv("PATH", f"{keys}:{os.environ['PATH']}")
        setup = f"mount -t tmpfs none {tmp_path} && mount -t tmpfs none /run && mkdir /run/sshd"
        with subprocess.Popen(
            host.command(sshd, "-D", "-f", keys / "config", setup=setup)
        ) as daemon:
            try:
                wait_until((keys / "pid").exists, 30)
                (tmp_path / "hosts").write_text(f"localhost 1\n{host.address} 1\n")
                yield host
            finally:
                daemon.kill()
    finally:
        host.remove()
