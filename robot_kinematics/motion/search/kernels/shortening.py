"""Making a free path shorter, and its corners fewer."""

from robot_kinematics.motion.collision.kernels.compiling import Floats, ahead, inner
from robot_kinematics.motion.collision.kernels.sweep import blocked_at
from robot_kinematics.motion.collision.kernels.tables import Tables
from robot_kinematics.motion.search.kernels.joints import distance, put_between, uniform

_PASSES, _CUTS_A_PASS = 3, 8
# A change must save this much [rad], and one that adds a corner, the second.
_WORTH_MOVING, _WORTH_A_CORNER = 0.03, 0.05
# The rows that are needed beyond the path: for new corners, and for trials.
TRIAL_ROWS = 4
SPARE_ROWS = _CUTS_A_PASS * _PASSES + TRIAL_ROWS


@inner
def _move_tail(n: int, path: Floats, count: int, source: int, target: int) -> int:
    """Move the rows from `source` on so that they begin at `target`. Return the new count."""
    items = (count - source) * n
    for step in range(items):
        item = step if target < source else items - 1 - step
        path[target * n + item] = path[source * n + item]
    return count + target - source


@inner
def shorten(t: Tables, path: Floats, count: int, trials: Floats, state: Floats) -> int:
    """Shorten the first `count` rows of the path in place, and return how many are left."""
    n, a, b = t.joints, trials, ahead(trials, t.joints)
    for done in range(_PASSES + 1):
        # Drop the corners that are not needed.
        for first in range(count - 2):
            for last in range(count - 1, first + 1, -1):
                if blocked_at(t, ahead(path, first * n), ahead(path, last * n)) < 0.0:
                    count = _move_tail(n, path, count, last, first + 1)
                    break
        if count == 2 or done == _PASSES:
            break
        # Draw each corner towards the line between its neighbours, one joint at a time.
        for item in range((count - 2) * n):
            before, joint = ahead(path, item // n * n), item % n
            corner, after = ahead(before, n), ahead(before, 2 * n)
            way_in, way_out = distance(n, before, corner), distance(n, corner, after)
            straight = before[joint] + (after[joint] - before[joint]) * way_in / (way_in + way_out + 1e-300)
            put_between(n, a, corner, corner, 0.0)
            a[joint] += (straight - a[joint]) * (1.0 if done == 0 else 0.3 + 0.7 * uniform(state))
            saved = way_in + way_out - distance(n, before, a) - distance(n, a, after)
            if saved > _WORTH_MOVING and blocked_at(t, before, a) < 0.0 and blocked_at(t, after, a) < 0.0:
                corner[joint] = a[joint]
        # Join two random points on either side of one corner, or of two.
        for _ in range(_CUTS_A_PASS):
            first = 1 + int(uniform(state) * (count - 2))
            last = min(first + int(uniform(state) * 2), count - 2)
            put_between(n, a, ahead(path, (first - 1) * n), ahead(path, first * n), uniform(state))
            put_between(n, b, ahead(path, last * n), ahead(path, (last + 1) * n), uniform(state))
            saved = (
                distance(n, a, ahead(path, first * n))
                + distance(n, ahead(path, last * n), b)
                - distance(n, a, b)
            )
            saved += distance(n, ahead(path, first * n), ahead(path, last * n))
            if saved > (_WORTH_A_CORNER if last == first else _WORTH_MOVING) and blocked_at(t, a, b) < 0.0:
                count = _move_tail(n, path, count, last + 1, first + 2)
                put_between(2 * n, ahead(path, first * n), a, a, 0.0)
    return count
