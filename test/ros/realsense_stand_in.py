"""Publishes a scene over and over, with the topics, QoS and rate of realsense2_camera's defaults."""

import sys
import time

from rclpy.qos import qos_profile_system_default
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from robot_kinematics import simulate
from robot_kinematics.ros.messages.images import camera_to_msg, depth_to_msg, rgb_to_msg
from robot_kinematics.ros.runtime.lifetime import StopSignal
from robot_kinematics.ros.runtime.node import client_node


def publish_as_realsense(node, frame):
    header = Header(frame_id="camera_color_optical_frame")
    streams = [
        (node.create_publisher(kind, f"camera/camera/{topic}", qos), message)
        for kind, topic, qos, message in (
            (
                Image,
                "aligned_depth_to_color/image_raw",
                qos_profile_system_default,
                depth_to_msg(frame.depth, header),
            ),
            (CameraInfo, "color/camera_info", 10, camera_to_msg(frame.camera)),
            (Image, "color/image_raw", qos_profile_system_default, rgb_to_msg(frame.rgb, header)),
        )
    ]

    def publish():
        header.stamp = node.get_clock().now().to_msg()
        for publisher, message in streams:
            message.header = header
            publisher.publish(message)

    node.create_timer(1 / 30, publish)


if __name__ == "__main__":
    stop, frame = StopSignal(), simulate("armlab", scene=sys.argv[1]).sight.camera.capture()
    with client_node("camera") as node:
        publish_as_realsense(node, frame)
        while not stop.received:
            time.sleep(0.1)
