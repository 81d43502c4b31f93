<?xml version="1.0"?>
<!-- A 7R teaching arm with no joint limits (University of Genoa). The geometry is fitted to its published
     Jacobians, which say nothing of the base's height: joint 2 is put at z = 0. The shapes and masses are made up. -->
<robot name="cad_7r">
  <material name="green"><color rgba="0.25 0.6 0.4 1"/></material>
  <material name="dark"><color rgba="0.2 0.2 0.22 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="0 0 -0.14"/>
      <geometry><cylinder radius="0.08" length="0.08"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.14"/>
      <geometry><cylinder radius="0.08" length="0.08"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 -0.14"/>
      <mass value="3"/>
      <inertia ixx="0.0064" ixy="0" ixz="0" iyy="0.0064" iyz="0" izz="0.0096"/>
    </inertial>
  </link>

  <joint name="joint_1" type="continuous">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>

  <link name="link_1">
    <visual>
      <origin xyz="0 0 -0.05"/>
      <geometry><cylinder radius="0.045" length="0.1"/></geometry>
      <material name="green"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.05"/>
      <geometry><cylinder radius="0.045" length="0.1"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 -0.05"/>
      <mass value="1"/>
      <inertia ixx="0.00134" ixy="0" ixz="0" iyy="0.00134" iyz="0" izz="0.00101"/>
    </inertial>
  </link>

  <joint name="joint_2" type="continuous">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
  </joint>

  <link name="link_2">
    <visual>
      <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.12"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.12"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="1"/>
      <inertia ixx="0.00183" ixy="0" ixz="0" iyy="0.00125" iyz="0" izz="0.00183"/>
    </inertial>
  </link>

  <joint name="joint_3" type="continuous">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0 0 0"/>
    <axis xyz="-1 0 0"/>
  </joint>

  <link name="link_3">
    <visual>
      <origin xyz="-0.2515 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.035" length="0.4"/></geometry>
      <material name="green"/>
    </visual>
    <visual>
      <origin xyz="-0.4315 0 0.07275"/>
      <geometry><box size="0.06 0.06 0.1455"/></geometry>
      <material name="green"/>
    </visual>
    <collision>
      <origin xyz="-0.2515 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.035" length="0.4"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.4315 0 0.07275"/>
      <geometry><box size="0.06 0.06 0.1455"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.2972 0 0.0185"/>
      <mass value="2"/>
      <inertia ixx="0.00397" ixy="0" ixz="0.00496" iyy="0.0357" iyz="0" izz="0.0329"/>
    </inertial>
  </link>

  <joint name="joint_4" type="continuous">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="-0.4315 0 0.1455"/>
    <axis xyz="0 1 0"/>
  </joint>

  <link name="link_4">
    <visual>
      <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.042" length="0.1"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.042" length="0.1"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.8"/>
      <inertia ixx="0.00102" ixy="0" ixz="0" iyy="0.000706" iyz="0" izz="0.00102"/>
    </inertial>
  </link>

  <joint name="joint_5" type="continuous">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="0 0 0"/>
    <axis xyz="1 0 0"/>
  </joint>

  <link name="link_5">
    <visual>
      <origin xyz="0.22 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.03" length="0.36"/></geometry>
      <material name="green"/>
    </visual>
    <collision>
      <origin xyz="0.22 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.03" length="0.36"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.22 0 0"/>
      <mass value="1"/>
      <inertia ixx="0.00045" ixy="0" ixz="0" iyy="0.011" iyz="0" izz="0.011"/>
    </inertial>
  </link>

  <joint name="joint_6" type="continuous">
    <parent link="link_5"/>
    <child link="link_6"/>
    <origin xyz="0.42 0 0"/>
    <axis xyz="0 1 0"/>
  </joint>

  <link name="link_6">
    <visual>
      <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.035" length="0.08"/></geometry>
      <material name="dark"/>
    </visual>
    <visual>
      <origin xyz="0.085 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.022" length="0.11"/></geometry>
      <material name="green"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.035" length="0.08"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.085 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.022" length="0.11"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0299 0 0"/>
      <mass value="0.5"/>
      <inertia ixx="0.000315" ixy="0" ixz="0" iyy="0.00122" iyz="0" izz="0.00129"/>
    </inertial>
  </link>

  <joint name="joint_7" type="continuous">
    <parent link="link_6"/>
    <child link="tool_link"/>
    <origin xyz="0.153 0 0"/>
    <axis xyz="1 0 0"/>
  </joint>

  <link name="tool_link">
    <visual>
      <origin xyz="-0.006 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.03" length="0.012"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="-0.006 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.03" length="0.012"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.006 0 0"/>
      <mass value="0.1"/>
      <inertia ixx="4.5e-05" ixy="0" ixz="0" iyy="2.37e-05" iyz="0" izz="2.37e-05"/>
    </inertial>
  </link>
</robot>
