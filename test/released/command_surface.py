"""Today's commands, flags, JSON keys and scenarios, as entries of a listing."""

import io
import json
import signal
import sys
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import typer
from PIL import Image
from released.listing import entry
from released.python_surface import default_text

import robot_kinematics as rk
from robot_kinematics.cli.main import app, main

SCENE = "blocks: [{size: large, colour: red, xy: [0.15, 0.2]}]"
FRAME = "--rgb rgb.png --depth depth.png --camera camera.yaml"
# In order, since some read what others wrote.
RUNS = {
    "bad input": "fk no_such_robot 0",
    "describe": "describe rx200",
    "export": "export rx200 --to screws",
    "fk": "fk one_joint.csv 0 --convention standard --all-links --euler ZYZ",
    "jacobian": "jacobian rx200 home",
    "ik": "ik niryo_one 0.25 0 0.1",
    "ik out of reach": "ik niryo_one 2 0 0",
    "ik --all": "ik niryo_one 0.25 0 0.1 --rpy 0 pi/2 0 --all --sigma 0.01",
    "ik --grasp": "ik rx200 0.25 0 0.1 --grasp",
    "ik-path": "ik-path niryo_one poses.csv",
    "control": "control niryo_one 0.25 0 0.3",
    "uncertainty": "uncertainty rx200 home --sigma 0.01 --within 0.002 --samples 1000",
    "study plan": "study plan poses.csv --sigma 0.01",
    "study map": "study map niryo_one --sigma 0.01 --cells 5",
    "study tiling": "study tiling --trials 1 --strategy nudge --workers 1 --layout layout.yaml",
    "task": "task tiling --file layout.yaml",
    "teach add": "teach add taught.yaml --point 0 0.3 0.2",
    "teach show": "teach show taught.yaml",
    "teach replay": "teach replay taught.yaml --scene scene.yaml",
    "teach delete": "teach delete taught.yaml 0",
    "calibrate collect": "calibrate collect homing --samples 5 --out homing.csv",
    "calibrate homing": "calibrate homing rx200 homing.csv",
    "calibrate joints": "calibrate joints rx200 log.csv --fit offset",
    "calibrate intrinsics": "calibrate intrinsics views --corners 8x6 --square 0.025",
    "calibrate extrinsics": f"calibrate extrinsics {FRAME} --measured 0 0.3 1 pi 0 0 --out calibration.yaml",
    "calibrate colours": f"calibrate colours {FRAME} --calibration calibration.yaml --example pink={{pixel}}",
    "locate": f"locate {FRAME} --calibration calibration.yaml --pixel 400 300",
    "detect": f"detect {FRAME} --calibration calibration.yaml",
    "check": "check {address}",
    "doctor": "doctor simulation",
    "up --show-args": "up kinematics --show-args",
}


def commands(group=None, prefix=""):
    """Write each as a call. `[3]` is how many values a flag takes, `[+]` any number, `[0]` none."""
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")
            continue
        arguments, flags = [], []
        for one in command.params:
            count = "+" if one.nargs < 0 or one.multiple else 0 if getattr(one, "is_flag", 0) else one.nargs
            rest = ("" if count == 1 else f"[{count}]") + (
                "" if one.required else f"={default_text(one.default)}"
            )
            if one.param_type_name == "argument":
                arguments.append(one.name.upper() + rest)
            else:
                flags += [flag + rest for flag in (*one.opts, *one.secondary_opts)]
        yield entry(prefix + name, "()", [*arguments, "*", *flags])


def run_here(words):
    """Return the exit code and the JSON of a command, run in this process."""
    on_terminate, code = signal.getsignal(signal.SIGTERM), 0
    with patch.object(sys, "argv", ["", *words.split(), "--json"]), redirect_stdout(io.StringIO()) as output:
        try:
            main()
        except SystemExit as end:
            code = end.code
        finally:
            signal.signal(signal.SIGTERM, on_terminate)
    assert output.getvalue(), f"{words} printed nothing, and ended with {code}"
    return code, json.loads(output.getvalue())


def keys(value, prefix=""):
    """Return the path of every key, through lists too."""
    if isinstance(value, list):
        return list(dict.fromkeys(path for item in value for path in keys(item, prefix)))
    inner = value.items() if isinstance(value, dict) else ()
    return [path for key, item in inner for path in keys(item, f"{prefix}{key}.") or [prefix + key]]


def write_inputs(frame, views):
    Path("scene.yaml").write_text(SCENE)
    Path("one_joint.csv").write_text("theta,d,a,alpha\n0,0.1,0.2,0\n")
    Path("layout.yaml").write_text("places: [[0.25, 0.1]]")
    Path("poses.csv").write_text("x,y,z,roll,pitch,yaw\n0.25,0,0.2,0,pi/2,0\n0.25,0,0.19,0,pi/2,0\n")
    robot = rk.load_robot("rx200")
    joints = [[0.1 * ((row * (joint + 2)) % 7) for joint in range(5)] for row in range(12)]
    rows = [[*q, *robot.fk([value + 0.01 for value in q])[:3, 3]] for q in joints]
    Path("log.csv").write_text(
        "\n".join(",".join(map(str, r)) for r in [[*robot.joint_names, *"xyz"], *rows])
    )
    rk.save_frame(frame, ".")
    Path("views").mkdir()
    for number, view in enumerate(views):
        Image.fromarray(view).save(f"views/{number}.png", compress_level=0)


def json_keys(simulation, frame, views, address):
    """Run every command that needs no nodes, in the current folder."""
    write_inputs(frame, views)
    pixel = "{:.0f},{:.0f}".format(*simulation.sight.detect()[0].pixel)
    for label, words in RUNS.items():
        code, result = run_here(words.format(pixel=pixel, address=address))
        yield entry(label, "{}", [f"exit {code}", *keys(result)])


def scenarios(names):
    for name in names:
        arguments = run_here(f"up {name} --show-args")[1]["arguments"]
        yield entry(name, "{}", [f"{one['name']}:={default_text(one['default'])}" for one in arguments])
        yield from (entry(f"{name} {a['name']}", "{}", a["choices"]) for a in arguments if a["choices"])
