version: 1
robot: niryo_one
sigma: {joint_1: 0.01, joint_2: 0.02}
offset: {joint_3: -0.015}
scale: {joint_1: 0.005}
backlash: {joint_2: 0.004}
compliance: {joint_2: 0.003}
correlation_travel: {joint_6: 0.5}
payload: 0.05
encoders_see_errors: true
