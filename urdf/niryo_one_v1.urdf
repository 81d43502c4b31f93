<?xml version="1.0"?>
<!-- Niryo One, hardware version 1. Joints, limits and names are the maker's. The shapes are drawn by eye
     and the masses are estimates: the maker publishes none. -->
<robot name="niryo_one_v1">
  <material name="blue"><color rgba="0.13 0.45 0.8 1"/></material>
  <material name="black"><color rgba="0.12 0.12 0.13 1"/></material>
  <material name="aluminium"><color rgba="0.75 0.76 0.78 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="-0.01 0 0.015"/>
      <geometry><box size="0.17 0.17 0.03"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.065"/>
      <geometry><cylinder radius="0.07" length="0.07"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="-0.01 0 0.015"/>
      <geometry><box size="0.17 0.17 0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.065"/>
      <geometry><cylinder radius="0.07" length="0.07"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.0045 0 0.0427"/>
      <mass value="1.2"/>
      <inertia ixx="0.00316" ixy="0" ixz="-0.000148" iyy="0.00319" iyz="0" izz="0.00424"/>
    </inertial>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="shoulder_link"/>
    <origin xyz="0 0 0.103"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.05433" upper="3.05433" velocity="1" effort="1"/>
  </joint>

  <link name="shoulder_link">
    <visual>
      <origin xyz="0 0 0.017"/>
      <geometry><cylinder radius="0.062" length="0.034"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.057"/>
      <geometry><box size="0.07 0.1 0.046"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.08" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.038" length="0.1"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.017"/>
      <geometry><cylinder radius="0.062" length="0.034"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.057"/>
      <geometry><box size="0.07 0.1 0.046"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.08" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.038" length="0.1"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0.052"/>
      <mass value="0.7"/>
      <inertia ixx="0.00128" ixy="0" ixz="0" iyy="0.00107" iyz="0" izz="0.00102"/>
    </inertial>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="shoulder_link"/>
    <child link="arm_link"/>
    <origin xyz="0 0 0.08" rpy="1.5707963267948966 -1.5707963267948966 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.5707963267948966" upper="0.628319" velocity="1" effort="1"/>
  </joint>

  <link name="arm_link">
    <visual>
      <origin xyz="0.105 0 0"/>
      <geometry><box size="0.21 0.045 0.06"/></geometry>
      <material name="aluminium"/>
    </visual>
    <visual>
      <origin xyz="0.21 0 0"/>
      <geometry><cylinder radius="0.032" length="0.08"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0.105 0 0"/>
      <geometry><box size="0.21 0.045 0.06"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.21 0 0"/>
      <geometry><cylinder radius="0.032" length="0.08"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.1378 0 0"/>
      <mass value="0.6"/>
      <inertia ixx="0.000341" ixy="0" ixz="0" iyy="0.00321" iyz="0" izz="0.0031"/>
    </inertial>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="arm_link"/>
    <child link="elbow_link"/>
    <origin xyz="0.21004 0 0" rpy="0 0 -1.5707963267948966"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.401" upper="0.994838" velocity="1" effort="1"/>
  </joint>

  <link name="elbow_link">
    <visual>
      <origin xyz="0.002 0.024 0"/>
      <geometry><box size="0.075 0.06 0.056"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0.002 0.024 0"/>
      <geometry><box size="0.075 0.06 0.056"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.002 0.024 0"/>
      <mass value="0.3"/>
      <inertia ixx="0.000168" ixy="0" ixz="0" iyy="0.000219" iyz="0" izz="0.000231"/>
    </inertial>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="elbow_link"/>
    <child link="forearm_link"/>
    <origin xyz="0.037 0.032 0" rpy="0 1.5707963267948966 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.61799" upper="2.61799" velocity="1" effort="1"/>
  </joint>

  <link name="forearm_link">
    <visual>
      <origin xyz="0 0 0.015"/>
      <geometry><cylinder radius="0.024" length="0.03"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.0975"/>
      <geometry><box size="0.036 0.032 0.135"/></geometry>
      <material name="aluminium"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.18" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0135" length="0.046"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.17"/>
      <geometry><box size="0.04 0.027 0.02"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.015"/>
      <geometry><cylinder radius="0.024" length="0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.0975"/>
      <geometry><box size="0.036 0.032 0.135"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.18" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0135" length="0.046"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0.0946"/>
      <mass value="0.25"/>
      <inertia ixx="0.000898" ixy="0" ixz="0" iyy="0.000906" iyz="0" izz="5.41e-05"/>
    </inertial>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="forearm_link"/>
    <child link="wrist_link"/>
    <origin xyz="0 0 0.18" rpy="0 -1.5707963267948966 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.26893" upper="2.26893" velocity="1" effort="1"/>
  </joint>

  <link name="wrist_link">
    <visual>
      <origin xyz="0.003 0 0"/>
      <geometry><box size="0.024 0.026 0.026"/></geometry>
      <material name="black"/>
    </visual>
    <collision>
      <origin xyz="0.003 0 0"/>
      <geometry><box size="0.024 0.026 0.026"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.003 0 0"/>
      <mass value="0.06"/>
      <inertia ixx="6.76e-06" ixy="0" ixz="0" iyy="6.26e-06" iyz="0" izz="6.26e-06"/>
    </inertial>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="wrist_link"/>
    <child link="hand_link"/>
    <origin xyz="0.018 0 0" rpy="0 1.5707963267948966 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.57" upper="2.57" velocity="1" effort="1"/>
  </joint>

  <link name="hand_link">
    <visual>
      <origin xyz="0 0 -0.0015"/>
      <geometry><cylinder radius="0.012" length="0.003"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.0015"/>
      <geometry><cylinder radius="0.012" length="0.003"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 -0.0015"/>
      <mass value="0.02"/>
      <inertia ixx="7.35e-07" ixy="0" ixz="0" iyy="7.35e-07" iyz="0" izz="1.44e-06"/>
    </inertial>
  </link>

  <joint name="hand_tool_joint" type="fixed">
    <parent link="hand_link"/>
    <child link="tool_link"/>
    <origin xyz="0 0 0" rpy="-1.5707963267948966 -1.5707963267948966 0"/>
  </joint>

  <link name="tool_link"/>
</robot>
