"""The kinematics services' round trip over DDS, against services of the same types that do nothing."""

import os
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from robot_kinematics.srv import ForwardKinematics, InverseKinematics, Jacobian

import robot_kinematics as rk
from robot_kinematics.cli.output import print_table
from robot_kinematics.ros.messages.conversions import pose_to_msg
from robot_kinematics.ros.runtime.isolation import private_domain
from robot_kinematics.ros.runtime.node import ros_context
from robot_kinematics.ros.runtime.processes import Processes, node_command
from robot_kinematics.ros.scenarios import NodeSpec

TARGET = 1.3
CALLS = 1000
WARM_UP = 100
# Lets the other server finish with its last call [s].
PAUSE = 0.001
SERVICES = {"fk": ForwardKinematics, "ik": InverseKinematics, "jacobian": Jacobian}


def serve_nothing() -> None:
    """Be the baseline: a plain rclpy node that returns each response as it got it."""
    rclpy.init()
    node = rclpy.create_node("empty")
    for name, service_type in SERVICES.items():
        node.create_service(service_type, f"empty/{name}", lambda _, response: response)
    rclpy.spin(node)


def make_requests(count: int) -> dict[str, list[Any]]:
    arm = rk.load_robot("niryo_one")
    joints = np.random.default_rng(0).uniform(arm.lower, arm.upper, (count, 6))
    return {
        "fk": [ForwardKinematics.Request(joints=q.tolist()) for q in joints],
        "ik": [InverseKinematics.Request(pose=pose_to_msg(pose)) for pose in arm.fk(joints)],
        "jacobian": [Jacobian.Request(joints=q.tolist()) for q in joints],
    }


def round_trips(node: Any, executor: Any, name: str, requests: list[Any]) -> tuple[float, float]:
    """Return the median [s] of ours and of the empty one. They take turns, so both meet the same load."""
    clients = [node.create_client(SERVICES[name], f"{server}/{name}") for server in ("kinematics", "empty")]
    if not all(client.wait_for_service(120.0) for client in clients):
        raise TimeoutError(f"the {name} services did not appear")
    times: tuple[list[float], ...] = [], []
    for request in requests:
        for client, taken in zip(clients, times, strict=True):
            time.sleep(PAUSE)
            started = time.perf_counter()
            future = client.call_async(request)
            executor.spin_until_future_complete(future, 30.0)
            taken.append(time.perf_counter() - started)
            if client is clients[0] and not future.result().success:
                raise RuntimeError(future.result().message)
    for client in clients:
        node.destroy_client(client)
    return median(times[0][WARM_UP:]), median(times[1][WARM_UP:])


def main() -> bool:
    requests = make_requests(WARM_UP + CALLS)
    with (
        private_domain(),
        TemporaryDirectory() as logs,
        Processes(Path(logs)) as processes,
        ros_context() as context,
    ):
        # Where the system happens to put a server changes its time by more than its work does.
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, cores[-1:])
        processes.start("kinematics", node_command(NodeSpec("kinematics", {"robot": "niryo_one"})))
        processes.start("empty", [sys.executable, "-c", f"import {__name__} as b; b.serve_nothing()"])
        os.sched_setaffinity(0, cores[:1])
        node, executor = (
            rclpy.create_node("benchmark", context=context),
            SingleThreadedExecutor(context=context),
        )
        executor.add_node(node)
        medians = {name: round_trips(node, executor, name, requests[name]) for name in SERVICES}
    print_table(
        ["Niryo One", "ours [us]", "empty [us]", "ratio", "target"],
        [
            [name, f"{ours * 1e6:.0f}", f"{empty * 1e6:.0f}", f"{ours / empty:.2f}", f"<= {TARGET}"]
            for name, (ours, empty) in medians.items()
        ],
    )
    return all(ours <= TARGET * empty for ours, empty in medians.values())
