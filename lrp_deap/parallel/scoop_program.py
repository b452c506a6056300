"""The program that `--scoop` runs: as SCOOP's launcher, as its origin and in each worker."""

import os
import signal
import sys
import threading

KEY_VARIABLE = "LRP_DEAP_WORKER_KEY"  # not an argument, which other users could read


def command(hosts: dict[str, int], address: tuple[str, int]) -> list[str]:
    """The first host is this machine. The working folder is one that every host has."""
    names = [name for name, count in hosts.items() for _ in range(count)]
    options = ["--hosts", *names, "-n", str(len(names)), "--quiet", "--path", "/"]
    options += ["--external-hostname", address[0], __file__, address[0], str(address[1])]
    return [sys.executable, "-P", "-m", "lrp_deap.parallel.scoop_program", *options]


def summon(address: tuple[str, int], key: bytes, then_end: bool = False) -> None:
    """From SCOOP's origin, have every other worker dial the coordinator."""
    import scoop
    from scoop import futures

    for _ in range(scoop.SIZE - 1):
        futures.submit(_join, address, key, then_end)
    scoop._control.execQueue.flush()


def _join(address: tuple[str, int], key: bytes, then_end: bool) -> None:
    from lrp_deap.parallel.worker import join  # slow to import, and the origin has no need of it

    join(address, key)
    if then_end:
        os._exit(0)


def _launch() -> None:
    from scoop import launcher, utils

    def end_with_the_coordinator() -> None:
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=end_with_the_coordinator, daemon=True).start()
    utils.localHostnames.append(sys.argv[-2])  # or SCOOP would ssh to this machine
    launcher.main()


if __name__ == "__main__" and "--hosts" in sys.argv:
    _launch()
elif __name__ == "__main__":
    from lrp_deap.parallel import scoop_program  # by the name under which workers can find it

    _key = bytes.fromhex(os.environ[KEY_VARIABLE])
    scoop_program.summon((sys.argv[1], int(sys.argv[2])), _key, then_end=True)
    signal.pause()
