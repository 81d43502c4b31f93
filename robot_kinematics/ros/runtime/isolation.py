"""A ROS domain that nothing else uses and that never leaves this machine, so no real robot can be on it."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from robot_kinematics.errors import SetupError
from robot_kinematics.files.packages import installed_package
from robot_kinematics.files.shipped import CONFIG

# Above these, a domain's ports meet those that Linux hands out by itself. Labs mostly use the lower ones.
_DOMAINS = range(43, 101)
_PROFILE = str(CONFIG / "dds" / "loopback.xml")
_LOOPBACK_ONLY = {
    "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
    "FASTDDS_DEFAULT_PROFILES_FILE": _PROFILE,
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
    # Each of these would overrule the profile.
    "ROS_LOCALHOST_ONLY": None,
    "ROS_STATIC_PEERS": None,
    "ROS_DISCOVERY_SERVER": None,
    "FASTDDS_BUILTIN_TRANSPORTS": None,
}


@contextmanager
def private_domain() -> Iterator[int]:
    """Put this process, and those that it starts, on a free domain for the length of the block."""
    domain, claim = _claim_domain()
    is_fast_dds_3 = installed_package("fastdds") and not installed_package("fastrtps")
    wanted = {
        **_LOOPBACK_ONLY,
        "ROS_DOMAIN_ID": str(domain),
        # Fast DDS 2 reads only this older name, and Fast DDS 3 warns of it.
        "FASTRTPS_DEFAULT_PROFILES_FILE": None if is_fast_dds_3 else _PROFILE,
    }
    before = {name: os.environ.get(name) for name in wanted}
    with claim:
        _set_environment(wanted)
        try:
            yield domain
        finally:
            _set_environment(before)


def _claim_domain() -> tuple[int, socket.socket]:
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        discovery_port = 7400 + 250 * domain
        # DDS uses only UDP, so the TCP port of the same number is free to serve as a lock.
        claim = socket.socket()
        try:
            claim.bind(("127.0.0.1", discovery_port))
            # The domain's multicast port, and that of its first participant.
            for port in (discovery_port, discovery_port + 10):
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            return domain, claim
    raise SetupError(f"every ROS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is in use on this machine")


def _set_environment(values: dict[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
