"""The base of every node.

One thread runs all of a node's callbacks, so they need no locks among themselves and must not wait.
Work that waits goes through `in_thread` or `in_background`, or into `start`.
"""

from __future__ import annotations

import re
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import rclpy
import rclpy.node
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from robot_kinematics.errors import InputError, RobotKinematicsError, unknown_name
from robot_kinematics.ros.parameters.values import Parameter, Value

Result = TypeVar("Result")
AnyNode = TypeVar("AnyNode", bound="Node")

# A late subscriber still gets the last message. Both ends must ask for it.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For a subscriber that needs only the last message. It matches any publisher.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_JOIN_TIMEOUT = 2.0
_LAST_ANSWERS = 0.2
# rclpy raises this as it does any other error.
_CALLER_GONE = re.compile("failed to send .*response", re.IGNORECASE)


class Node(rclpy.node.Node):  # type: ignore[misc]
    """A node with checked parameters, services that survive bad requests, and an orderly end."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        # Set just before `close`; every loop and wait should end on it.
        self.closing = threading.Event()
        # What ends the process, if anything does.
        self.failure: BaseException | None = None
        self.spin_thread: threading.Thread | None = None
        self._workers: set[threading.Thread] = set()
        self._setters: dict[str, Callable[[Any], None]] = {}
        self.add_on_set_parameters_callback(self._on_parameters)

    def start(self) -> None:
        """Finish starting. Callbacks already run, so this may wait for other nodes."""

    def close(self) -> None:
        """Leave things safe. Callbacks still run, so this may send a last command and wait for it."""

    def declare(self, parameter: Parameter[Value], on_change: Callable[[Value], None] | None = None) -> Value:
        """Declare a parameter and return its value, as the type of its default.

        It is read-only unless `on_change` is given, which refuses a new value by raising `InputError`.
        """
        descriptor = ParameterDescriptor(
            description=parameter.description, read_only=not on_change, dynamic_typing=True
        )
        given = self.declare_parameter(parameter.name, parameter.default, descriptor).value
        if on_change:
            self._setters[parameter.name] = lambda value: on_change(parameter.read(value))
        return parameter.read(given)

    def setting(
        self, name: str, default: Value, description: str, *, on_change: Callable[[Value], None] | None = None
    ) -> Value:
        """Declare a parameter that is this node's alone. The shared ones are in `parameters/table.py`."""
        return self.declare(Parameter(name, default, description), on_change)

    def warn_of_unknown_parameters(self) -> None:
        """Name each parameter that was given but never declared, which ROS passes over in silence."""
        declared = self.get_parameters_by_prefix("")
        for name in sorted(self._parameter_overrides.keys() - declared.keys()):
            self.get_logger().warning(unknown_name("parameter", name, declared))

    def serve(
        self, service_type: Any, name: str, handler: Callable[[Any, Any], None], *, waits: bool = False
    ) -> None:
        """Offer a service whose response has `success` and `message`.

        `handler(request, response)` fills a response whose `success` is already true. If it raises, the
        caller gets the reason instead. A handler that `waits` runs in a thread of its own.
        """

        def answer(request: Any, response: Any) -> Any:
            try:
                response.success = True
                handler(request, response)
            except Exception as error:
                return service_type.Response(success=False, message=self.explain(error))
            return response

        async def answer_later(request: Any, response: Any) -> Any:
            return await self.in_thread(lambda: answer(request, response))

        if waits:
            self.create_service(service_type, name, answer_later, callback_group=ReentrantCallbackGroup())
        else:
            self.create_service(service_type, name, answer)

    def explain(self, error: Exception) -> str:
        """Return what to tell a caller about an error. One that is a fault of ours is also logged in full."""
        if isinstance(error, RobotKinematicsError):
            return str(error)
        self.get_logger().error("".join(traceback.format_exception(error)))
        return f"internal error: {type(error).__name__}: {error}"

    async def in_thread(self, work: Callable[[], Result]) -> Result:
        """Await `work` in a new thread from an `async` callback, while the other callbacks go on."""
        future, executor = Future(), self.executor

        def run() -> None:
            try:
                future.set_result((work(), None))
            except Exception as error:
                future.set_result((None, error))
            executor.wake()

        self.in_background(run)
        result: Result
        result, error = await future
        if error:
            raise error
        return result

    def in_background(self, work: Callable[[], None]) -> None:
        """Run `work` in a new thread. If it raises, the node ends with that error."""

        def run() -> None:
            try:
                work()
            except Exception as error:
                self.failure = self.failure or error
            finally:
                self._workers.discard(thread)

        thread = threading.Thread(target=run, daemon=True)
        self._workers.add(thread)
        thread.start()

    def finish(self) -> None:
        """Close, and give the work that this ends the time to answer its callers."""
        was_working = bool(self._workers)
        self.closing.set()
        try:
            self.close()
        finally:
            deadline = time.monotonic() + _JOIN_TIMEOUT
            while self._workers and time.monotonic() < deadline:
                time.sleep(0.01)
            if was_working:
                time.sleep(_LAST_ANSWERS)

    def _on_parameters(self, parameters: Sequence[Any]) -> Any:
        try:
            for parameter in parameters:
                if parameter.name in self._setters:
                    self._setters[parameter.name](parameter.value)
        except Exception as error:
            return SetParametersResult(successful=False, reason=self.explain(error))
        return SetParametersResult(successful=True)


@contextmanager
def ros_context(arguments: Sequence[str] = (), domain_id: int | None = None) -> Iterator[Any]:
    """Give a ROS context that signals do not shut down, so that a last command can still be sent."""
    context = rclpy.Context()
    try:
        rclpy.init(
            args=["robot_kinematics", *arguments],
            context=context,
            domain_id=domain_id,
            signal_handler_options=SignalHandlerOptions.NO,
        )
    except RuntimeError as error:
        raise InputError(f"ROS does not start with these arguments: {error}") from None
    try:
        yield context
    finally:
        context.try_shutdown()


@contextmanager
def spinning(node: AnyNode) -> Iterator[AnyNode]:
    """Run the node's callbacks in the background; close and destroy it at the end of the block."""
    executor, done = SingleThreadedExecutor(context=node.context), threading.Event()
    executor.add_node(node)

    def spin() -> None:
        while not done.is_set() and node.context.ok():
            try:
                executor.spin_once()
            except Exception as error:
                if _CALLER_GONE.search(str(error)):
                    node.get_logger().warning("a caller left before it was answered")
                else:
                    # Go on spinning: `close` may need it to hold the arm.
                    node.failure = node.failure or error

    node.spin_thread = threading.Thread(target=spin, daemon=True)
    node.spin_thread.start()
    try:
        yield node
    finally:
        try:
            node.finish()
        finally:
            # As a task, since `spin_once` returns only when it has done something.
            executor.create_task(done.set)
            node.spin_thread.join(_JOIN_TIMEOUT)
            if not node.spin_thread.is_alive():
                executor.shutdown()
                node.destroy_node()


@contextmanager
def client_node(name: str, namespace: str = "", domain_id: int | None = None) -> Iterator[Node]:
    """Give a spinning node to a program that is not one itself: a command, a script or a test."""
    with (
        ros_context(domain_id=domain_id) as context,
        spinning(Node(name, namespace=namespace, context=context, enable_rosout=False)) as node,
    ):
        yield node
