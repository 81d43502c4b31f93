"""The ArmLab's own way to find blocks, as a baseline: colour ranges, opening, closing and contours."""

import cv2
import numpy as np

from robot_kinematics.vision.blocks import Block

# HSV, then YCrCb, in the raw image. They are set by eye on the labelled frames, as the lab's sliders were.
RANGES = {
    "red": ((170, 100, 40), (4, 255, 255), (10, 140, 100), (160, 230, 135)),
    "orange": ((5, 130, 70), (16, 255, 255), (30, 145, 60), (190, 210, 120)),
    "yellow": ((18, 140, 110), (32, 255, 255), (80, 130, 10), (240, 185, 100)),
    "green": ((55, 65, 35), (88, 255, 200), (20, 70, 105), (150, 122, 135)),
    "blue": ((97, 130, 45), (112, 255, 230), (10, 55, 135), (150, 122, 190)),
    "violet": ((113, 50, 40), (165, 255, 160), (20, 118, 129), (110, 150, 165)),
}
KERNEL = np.ones((5, 5), np.uint8)


class LabDetector:
    """Looks at the board less a box round the sleeping arm; area and aspect give the size."""

    def __init__(self, calibration, board):
        self.calibration = calibration
        self.region = np.zeros((calibration.camera.height, calibration.camera.width), np.uint8)
        arm = np.array([[-0.085, -0.2, 0], [0.085, -0.2, 0], [0.085, 0.1, 0], [-0.085, 0.1, 0]])
        for corners, value in ((board.lattice(2).reshape(4, 3)[[0, 1, 3, 2]], 255), (arm, 0)):
            cv2.fillPoly(self.region, [calibration.pixel_from_world(corners).astype(np.int32)], value)

    def detect(self, frame):
        hsv, ycrcb = (cv2.cvtColor(frame.rgb, space) for space in (cv2.COLOR_RGB2HSV, cv2.COLOR_RGB2YCrCb))
        found = []
        for colour, (low, high, *chroma_range) in RANGES.items():
            if low[0] > high[0]:
                mask = cv2.inRange(hsv, low, (180, *high[1:])) | cv2.inRange(hsv, (0, *low[1:]), high)
            else:
                mask = cv2.inRange(hsv, low, high)
            mask &= cv2.inRange(ycrcb, *chroma_range) & self.region
            mask = cv2.morphologyEx(cv2.morphologyEx(mask, cv2.MORPH_OPEN, KERNEL), cv2.MORPH_CLOSE, KERNEL)
            for contour in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
                if cv2.contourArea(contour) > 250:
                    found.append((colour, *cv2.minAreaRect(contour)))
        points = self.calibration.locate(frame, np.reshape([pixel for _, pixel, _, _ in found], (-1, 2)))
        return [block_at(point, *rectangle) for point, rectangle in zip(points, found, strict=True)]


def block_at(top, colour, pixel, sides, degrees):
    area, aspect = sides[0] * sides[1], max(sides) / min(sides)
    size = "distractor" if aspect > 1.6 or area > 2600 else "small" if area < 1000 else "large"
    side = 0.025 if size == "small" else 0.038
    centre = top - (0, 0, side / 2)
    return Block(centre, -np.radians(degrees), colour, size, side, side, top[2], 1, np.array(pixel))
