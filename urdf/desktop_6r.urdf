<?xml version="1.0"?>
<!-- A small 6R teaching arm with a spherical wrist and no joint limits (IST Lisbon). The joints follow its
     modified DH table, with the two fixed rows folded in. The shapes and masses are made up. -->
<robot name="desktop_6r">
  <material name="orange"><color rgba="0.9 0.5 0.15 1"/></material>
  <material name="dark"><color rgba="0.2 0.2 0.22 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="0 0 0.0225"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0225"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0.0225"/>
      <mass value="0.3"/>
      <inertia ixx="0.000202" ixy="0" ixz="0" iyy="0.000202" iyz="0" izz="0.000304"/>
    </inertial>
  </link>

  <joint name="joint_1" type="continuous">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0.047"/>
    <axis xyz="0 0 1"/>
  </joint>

  <link name="link_1">
    <visual>
      <origin xyz="-0.012 0 0.006"/>
      <geometry><box size="0.055 0.03 0.012"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="-0.03 0 0.034"/>
      <geometry><box size="0.024 0.03 0.045"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="-0.012 0 0.006"/>
      <geometry><box size="0.055 0.03 0.012"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.03 0 0.034"/>
      <geometry><box size="0.024 0.03 0.045"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.0232 0 0.0234"/>
      <mass value="0.08"/>
      <inertia ixx="2.95e-05" ixy="0" ixz="9.49e-06" iyy="3.96e-05" iyz="0" izz="2.21e-05"/>
    </inertial>
  </link>

  <joint name="joint_2" type="continuous">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="-0.03 0 0.045" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>

  <link name="link_2">
    <visual>
      <origin xyz="0.06 0 0.021"/>
      <geometry><box size="0.12 0.016 0.006"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="0.12 0 0.004"/>
      <geometry><cylinder radius="0.012" length="0.044"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0.06 0 0.021"/>
      <geometry><box size="0.12 0.016 0.006"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.12 0 0.004"/>
      <geometry><cylinder radius="0.012" length="0.044"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0967 0 0.0106"/>
      <mass value="0.08"/>
      <inertia ixx="1.45e-05" ixy="0" ixz="1.94e-05" iyy="0.00012" iyz="0" izz="0.00011"/>
    </inertial>
  </link>

  <joint name="joint_3" type="continuous">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0.12 0 0" rpy="0 0 1.5707963267948966"/>
    <axis xyz="0 0 1"/>
  </joint>

  <link name="link_3">
    <visual>
      <origin xyz="0.013 0 0"/>
      <geometry><box size="0.034 0.02 0.02"/></geometry>
      <material name="orange"/>
    </visual>
    <collision>
      <origin xyz="0.013 0 0"/>
      <geometry><box size="0.034 0.02 0.02"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.013 0 0"/>
      <mass value="0.04"/>
      <inertia ixx="2.67e-06" ixy="0" ixz="0" iyy="5.19e-06" iyz="0" izz="5.19e-06"/>
    </inertial>
  </link>

  <joint name="joint_4" type="continuous">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="0.02 0 0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>

  <link name="link_4">
    <visual>
      <origin xyz="0 0 0.0675"/>
      <geometry><cylinder radius="0.008" length="0.115"/></geometry>
      <material name="orange"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0675"/>
      <geometry><cylinder radius="0.008" length="0.115"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0.0675"/>
      <mass value="0.05"/>
      <inertia ixx="5.59e-05" ixy="0" ixz="0" iyy="5.59e-05" iyz="0" izz="1.6e-06"/>
    </inertial>
  </link>

  <joint name="joint_5" type="continuous">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="0 0 0.13" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>

  <link name="link_5">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.01" length="0.024"/></geometry>
      <material name="dark"/>
    </visual>
    <visual>
      <origin xyz="0 0.012 0"/>
      <geometry><box size="0.012 0.02 0.012"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.01" length="0.024"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.012 0"/>
      <geometry><box size="0.012 0.02 0.012"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0.0033 0"/>
      <mass value="0.02"/>
      <inertia ixx="1.88e-06" ixy="0" ixz="0" iyy="1.19e-06" iyz="0" izz="1.55e-06"/>
    </inertial>
  </link>

  <joint name="joint_6" type="continuous">
    <parent link="link_5"/>
    <child link="tool_link"/>
    <origin xyz="0 0.029 0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>

  <link name="tool_link">
    <visual>
      <origin xyz="0 0 -0.003"/>
      <geometry><cylinder radius="0.011" length="0.006"/></geometry>
      <material name="orange"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.003"/>
      <geometry><cylinder radius="0.011" length="0.006"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 -0.003"/>
      <mass value="0.01"/>
      <inertia ixx="3.32e-07" ixy="0" ixz="0" iyy="3.32e-07" iyz="0" izz="6.05e-07"/>
    </inertial>
  </link>
</robot>
