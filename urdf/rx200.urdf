<?xml version="1.0"?>
<!-- Interbotix ReactorX-200. Joints, limits, masses and names are the maker's. The shapes are drawn by eye,
     with inertias to match. The finger pads are assumed to lie 11 mm inside the finger frames. -->
<robot name="rx200">
  <material name="black"><color rgba="0.1 0.1 0.11 1"/></material>
  <material name="grey"><color rgba="0.25 0.25 0.27 1"/></material>
  <material name="rubber"><color rgba="0.05 0.05 0.05 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="-0.03 0 0.003"/>
      <geometry><box size="0.2 0.15 0.006"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.034"/>
      <geometry><cylinder radius="0.055" length="0.056"/></geometry>
      <material name="grey"/>
    </visual>
    <visual>
      <origin xyz="-0.09 0 0.026"/>
      <geometry><box size="0.07 0.09 0.04"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="-0.03 0 0.003"/>
      <geometry><box size="0.2 0.15 0.006"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.034"/>
      <geometry><cylinder radius="0.055" length="0.056"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.09 0 0.026"/>
      <geometry><box size="0.07 0.09 0.04"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.0291 0 0.0261"/>
      <mass value="0.766135"/>
      <inertia ixx="0.000963" ixy="0" ixz="-0.000101" iyy="0.00222" iyz="0" izz="0.0027"/>
    </inertial>
  </link>

  <joint name="waist" type="revolute">
    <parent link="base_link"/>
    <child link="shoulder_link"/>
    <origin xyz="0 0 0.06566"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.141582653589793" upper="3.141582653589793" velocity="3.141592653589793" effort="8"/>
  </joint>

  <link name="shoulder_link">
    <visual>
      <origin xyz="0 0 0.0025"/>
      <geometry><cylinder radius="0.045" length="0.005"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.028"/>
      <geometry><box size="0.03 0.09 0.046"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0025"/>
      <geometry><cylinder radius="0.045" length="0.005"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.028"/>
      <geometry><box size="0.03 0.09 0.046"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0.0228"/>
      <mass value="0.257774"/>
      <inertia ixx="0.000229" ixy="0" ixz="0" iyy="0.000106" iyz="0" izz="0.000207"/>
    </inertial>
  </link>

  <joint name="shoulder" type="revolute">
    <parent link="shoulder_link"/>
    <child link="upper_arm_link"/>
    <origin xyz="0 0 0.03891"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.8849555921538759" upper="1.9722220547535925" velocity="1" effort="18"/>
  </joint>

  <link name="upper_arm_link">
    <visual>
      <origin xyz="0 0 0.036"/>
      <geometry><box size="0.024 0.1 0.02"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.125"/>
      <geometry><box size="0.02 0.02 0.17"/></geometry>
      <material name="grey"/>
    </visual>
    <visual>
      <origin xyz="0.026 0 0.2"/>
      <geometry><box size="0.074 0.036 0.03"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.036"/>
      <geometry><box size="0.024 0.1 0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.125"/>
      <geometry><box size="0.02 0.02 0.17"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.026 0 0.2"/>
      <geometry><box size="0.074 0.036 0.03"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0106 0 0.1338"/>
      <mass value="0.297782"/>
      <inertia ixx="0.00158" ixy="0" ixz="-0.000209" iyy="0.00161" iyz="0" izz="0.000188"/>
    </inertial>
  </link>

  <joint name="elbow" type="revolute">
    <parent link="upper_arm_link"/>
    <child link="forearm_link"/>
    <origin xyz="0.05 0 0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.8849555921538759" upper="1.6231562043547265" velocity="3.141592653589793" effort="13"/>
  </joint>

  <link name="forearm_link">
    <visual>
      <origin xyz="0.014 0 0"/>
      <geometry><box size="0.04 0.046 0.022"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.099 0 0"/>
      <geometry><box size="0.13 0.02 0.02"/></geometry>
      <material name="grey"/>
    </visual>
    <visual>
      <origin xyz="0.188 0 0"/>
      <geometry><box size="0.046 0.036 0.029"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="0.014 0 0"/>
      <geometry><box size="0.04 0.046 0.022"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.099 0 0"/>
      <geometry><box size="0.13 0.02 0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.188 0 0"/>
      <geometry><box size="0.046 0.036 0.029"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.1049 0 0"/>
      <mass value="0.258863"/>
      <inertia ixx="3.83e-05" ixy="0" ixz="0" iyy="0.0014" iyz="0" izz="0.00142"/>
    </inertial>
  </link>

  <joint name="wrist_angle" type="revolute">
    <parent link="forearm_link"/>
    <child link="wrist_link"/>
    <origin xyz="0.2 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.7453292519943295" upper="2.1467549799530254" velocity="3.141592653589793" effort="5"/>
  </joint>

  <link name="wrist_link">
    <visual>
      <origin xyz="0.011 0 0"/>
      <geometry><box size="0.034 0.044 0.022"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.0455 0 0.011"/>
      <geometry><box size="0.035 0.029 0.046"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="0.011 0 0"/>
      <geometry><box size="0.034 0.044 0.022"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.0455 0 0.011"/>
      <geometry><box size="0.035 0.029 0.046"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0312 0 0.0065"/>
      <mass value="0.084957"/>
      <inertia ixx="2.19e-05" ixy="0" ixz="-7.82e-06" iyy="4.57e-05" iyz="0" izz="4.22e-05"/>
    </inertial>
  </link>

  <joint name="wrist_rotate" type="revolute">
    <parent link="wrist_link"/>
    <child link="gripper_link"/>
    <origin xyz="0.065 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-3.141582653589793" upper="3.141582653589793" velocity="3.141592653589793" effort="1"/>
  </joint>

  <link name="gripper_link">
    <visual>
      <origin xyz="0.0215 0 0.011"/>
      <geometry><box size="0.041 0.029 0.046"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="0.0215 0 0.011"/>
      <geometry><box size="0.041 0.029 0.046"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0215 0 0.011"/>
      <mass value="0.072885"/>
      <inertia ixx="1.8e-05" ixy="0" ixz="0" iyy="2.31e-05" iyz="0" izz="1.53e-05"/>
    </inertial>
  </link>

  <joint name="ee_arm" type="fixed">
    <parent link="gripper_link"/>
    <child link="ee_arm_link"/>
    <origin xyz="0.043 0 0"/>
  </joint>

  <link name="ee_arm_link"/>

  <joint name="gripper" type="continuous">
    <parent link="ee_arm_link"/>
    <child link="gripper_prop_link"/>
    <origin xyz="0.0055 0 0"/>
    <axis xyz="1 0 0"/>
    <limit velocity="3.141592653589793" effort="1"/>
  </joint>

  <link name="gripper_prop_link">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><box size="0.004 0.008 0.034"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><box size="0.004 0.008 0.034"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.00434"/>
      <inertia ixx="4.41e-07" ixy="0" ixz="0" iyy="4.24e-07" iyz="0" izz="2.89e-08"/>
    </inertial>
  </link>

  <joint name="gripper_bar" type="fixed">
    <parent link="ee_arm_link"/>
    <child link="gripper_bar_link"/>
    <origin xyz="0 0 0"/>
  </joint>

  <link name="gripper_bar_link">
    <visual>
      <origin xyz="0.016 0 0"/>
      <geometry><box size="0.012 0.1 0.03"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="0.016 0 0"/>
      <geometry><box size="0.012 0.1 0.03"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.016 0 0"/>
      <mass value="0.034199"/>
      <inertia ixx="3.11e-05" ixy="0" ixz="0" iyy="2.98e-06" iyz="0" izz="2.89e-05"/>
    </inertial>
  </link>

  <joint name="ee_bar" type="fixed">
    <parent link="gripper_bar_link"/>
    <child link="fingers_link"/>
    <origin xyz="0.023 0 0"/>
  </joint>

  <link name="fingers_link"/>

  <joint name="left_finger" type="prismatic">
    <parent link="fingers_link"/>
    <child link="left_finger_link"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="0.015" upper="0.037" velocity="1" effort="5"/>
  </joint>

  <link name="left_finger_link">
    <visual>
      <origin xyz="0.006 -0.004 0"/>
      <geometry><box size="0.012 0.014 0.02"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.0275 -0.008 0"/>
      <geometry><box size="0.031 0.006 0.016"/></geometry>
      <material name="rubber"/>
    </visual>
    <collision>
      <origin xyz="0.006 -0.004 0"/>
      <geometry><box size="0.012 0.014 0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.0275 -0.008 0"/>
      <geometry><box size="0.031 0.006 0.016"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0161 -0.0059 0"/>
      <mass value="0.016246"/>
      <inertia ixx="6.78e-07" ixy="3.48e-07" ixz="0" iyy="3.03e-06" iyz="0" izz="2.81e-06"/>
    </inertial>
  </link>

  <joint name="right_finger" type="prismatic">
    <parent link="fingers_link"/>
    <child link="right_finger_link"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.037" upper="-0.015" velocity="1" effort="5"/>
    <mimic joint="left_finger" multiplier="-1" offset="0"/>
  </joint>

  <link name="right_finger_link">
    <visual>
      <origin xyz="0.006 0.004 0"/>
      <geometry><box size="0.012 0.014 0.02"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.0275 0.008 0"/>
      <geometry><box size="0.031 0.006 0.016"/></geometry>
      <material name="rubber"/>
    </visual>
    <collision>
      <origin xyz="0.006 0.004 0"/>
      <geometry><box size="0.012 0.014 0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.0275 0.008 0"/>
      <geometry><box size="0.031 0.006 0.016"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0161 0.0059 0"/>
      <mass value="0.016246"/>
      <inertia ixx="6.78e-07" ixy="-3.48e-07" ixz="0" iyy="3.03e-06" iyz="0" izz="2.81e-06"/>
    </inertial>
  </link>

  <joint name="ee_gripper" type="fixed">
    <parent link="fingers_link"/>
    <child link="ee_gripper_link"/>
    <origin xyz="0.027575 0 0"/>
  </joint>

  <link name="ee_gripper_link"/>
</robot>
