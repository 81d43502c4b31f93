<?xml version="1.0"?>
<!-- Franka Panda with its hand. Joints, limits and names are the maker's. The shapes are drawn by eye and the
     masses are estimates. -->
<robot name="panda">
  <material name="white"><color rgba="0.93 0.93 0.93 1"/></material>
  <material name="dark"><color rgba="0.2 0.2 0.22 1"/></material>

  <link name="panda_link0">
    <visual>
      <origin xyz="-0.03 0 0.015"/>
      <geometry><box size="0.2 0.17 0.03"/></geometry>
      <material name="dark"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.085"/>
      <geometry><cylinder radius="0.07" length="0.11"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="-0.03 0 0.015"/>
      <geometry><box size="0.2 0.17 0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.085"/>
      <geometry><cylinder radius="0.07" length="0.11"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.0113 0 0.0587"/>
      <mass value="3"/>
      <inertia ixx="0.0104" ixy="0" ixz="-0.00148" iyy="0.0121" iyz="0" izz="0.0117"/>
    </inertial>
  </link>

  <joint name="panda_joint1" type="revolute">
    <parent link="panda_link0"/>
    <child link="panda_link1"/>
    <origin xyz="0 0 0.333"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.175" effort="87"/>
  </joint>

  <link name="panda_link1">
    <visual>
      <origin xyz="0 0 -0.095"/>
      <geometry><cylinder radius="0.056" length="0.19"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 -0.05 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.056" length="0.1"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.095"/>
      <geometry><cylinder radius="0.056" length="0.19"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.05 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.056" length="0.1"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 -0.0172 -0.0622"/>
      <mass value="3"/>
      <inertia ixx="0.0169" ixy="0" ixz="0" iyy="0.0152" iyz="0.00322" izz="0.00645"/>
    </inertial>
  </link>

  <joint name="panda_joint2" type="revolute">
    <parent link="panda_link1"/>
    <child link="panda_link2"/>
    <origin xyz="0 0 0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.7628" upper="1.7628" velocity="2.175" effort="87"/>
  </joint>

  <link name="panda_link2">
    <visual>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.056" length="0.1"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 -0.095 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.055" length="0.19"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.056" length="0.1"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.095 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.055" length="0.19"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 -0.0615 0.0177"/>
      <mass value="3"/>
      <inertia ixx="0.0169" ixy="0" ixz="0" iyy="0.00636" iyz="-0.00325" izz="0.0152"/>
    </inertial>
  </link>

  <joint name="panda_joint3" type="revolute">
    <parent link="panda_link2"/>
    <child link="panda_link3"/>
    <origin xyz="0 -0.316 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.175" effort="87"/>
  </joint>

  <link name="panda_link3">
    <visual>
      <origin xyz="0 0 -0.065"/>
      <geometry><cylinder radius="0.053" length="0.12"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0.04 0.03 -0.02"/>
      <geometry><box size="0.09 0.06 0.06"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0.0825 0.045 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.048" length="0.09"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.065"/>
      <geometry><cylinder radius="0.053" length="0.12"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.04 0.03 -0.02"/>
      <geometry><box size="0.09 0.06 0.06"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.0825 0.045 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.048" length="0.09"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0328 0.0192 -0.037"/>
      <mass value="2.5"/>
      <inertia ixx="0.00701" ixy="-0.00188" ixz="-0.00272" iyy="0.00942" iyz="-0.00154" izz="0.00767"/>
    </inertial>
  </link>

  <joint name="panda_joint4" type="revolute">
    <parent link="panda_link3"/>
    <child link="panda_link4"/>
    <origin xyz="0.0825 0 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0718" upper="-0.0698" velocity="2.175" effort="87"/>
  </joint>

  <link name="panda_link4">
    <visual>
      <origin xyz="0 0 0.045"/>
      <geometry><cylinder radius="0.048" length="0.09"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="-0.04 0.02 0.03"/>
      <geometry><box size="0.09 0.06 0.06"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="-0.0825 0.065 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.11"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.045"/>
      <geometry><cylinder radius="0.048" length="0.09"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.04 0.02 0.03"/>
      <geometry><box size="0.09 0.06 0.06"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.0825 0.065 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.11"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.0458 0.0341 0.0212"/>
      <mass value="2.5"/>
      <inertia ixx="0.00659" ixy="0.00275" ixz="-0.0019" iyy="0.00752" iyz="0.00154" izz="0.00906"/>
    </inertial>
  </link>

  <joint name="panda_joint5" type="revolute">
    <parent link="panda_link4"/>
    <child link="panda_link5"/>
    <origin xyz="-0.0825 0.384 0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.61" effort="12"/>
  </joint>

  <link name="panda_link5">
    <visual>
      <origin xyz="0 0 -0.21"/>
      <geometry><cylinder radius="0.048" length="0.1"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0.055 -0.09"/>
      <geometry><box size="0.05 0.04 0.18"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0.065 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.044" length="0.05"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.21"/>
      <geometry><cylinder radius="0.048" length="0.1"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.055 -0.09"/>
      <geometry><box size="0.05 0.04 0.18"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.065 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.044" length="0.05"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0.0285 -0.1329"/>
      <mass value="2.5"/>
      <inertia ixx="0.0249" ixy="0" ixz="0" iyy="0.0229" iyz="-0.00626" izz="0.00435"/>
    </inertial>
  </link>

  <joint name="panda_joint6" type="revolute">
    <parent link="panda_link5"/>
    <child link="panda_link6"/>
    <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-0.0175" upper="3.7525" velocity="2.61" effort="12"/>
  </joint>

  <link name="panda_link6">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.044" length="0.08"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0.044 0 0"/>
      <geometry><box size="0.07 0.05 0.06"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0.088 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.042" length="0.11"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.044" length="0.08"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.044 0 0"/>
      <geometry><box size="0.07 0.05 0.06"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.088 0 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.042" length="0.11"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0.0481 0 0"/>
      <mass value="1.5"/>
      <inertia ixx="0.00171" ixy="0" ixz="0" iyy="0.00377" iyz="0" izz="0.00412"/>
    </inertial>
  </link>

  <joint name="panda_joint7" type="revolute">
    <parent link="panda_link6"/>
    <child link="panda_link7"/>
    <origin xyz="0.088 0 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.61" effort="12"/>
  </joint>

  <link name="panda_link7">
    <visual>
      <origin xyz="0 0 0.077"/>
      <geometry><cylinder radius="0.043" length="0.04"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.102"/>
      <geometry><cylinder radius="0.032" length="0.01"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.077"/>
      <geometry><cylinder radius="0.043" length="0.04"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.102"/>
      <geometry><cylinder radius="0.032" length="0.01"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0.08"/>
      <mass value="0.5"/>
      <inertia ixx="0.000311" ixy="0" ixz="0" iyy="0.000311" iyz="0" izz="0.000437"/>
    </inertial>
  </link>

  <joint name="panda_joint8" type="fixed">
    <parent link="panda_link7"/>
    <child link="panda_link8"/>
    <origin xyz="0 0 0.107"/>
  </joint>

  <link name="panda_link8"/>

  <joint name="panda_hand_joint" type="fixed">
    <parent link="panda_link8"/>
    <child link="panda_hand"/>
    <origin xyz="0 0 0" rpy="0 0 -0.7853981633974483"/>
  </joint>

  <link name="panda_hand">
    <visual>
      <origin xyz="0 0 0.03"/>
      <geometry><box size="0.05 0.2 0.06"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.03"/>
      <geometry><box size="0.05 0.2 0.06"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0 0.03"/>
      <mass value="0.7"/>
      <inertia ixx="0.00254" ixy="0" ixz="0" iyy="0.000356" iyz="0" izz="0.00248"/>
    </inertial>
  </link>

  <joint name="panda_hand_tcp_joint" type="fixed">
    <parent link="panda_hand"/>
    <child link="panda_hand_tcp"/>
    <origin xyz="0 0 0.1034"/>
  </joint>

  <link name="panda_hand_tcp"/>

  <joint name="panda_finger_joint1" type="prismatic">
    <parent link="panda_hand"/>
    <child link="panda_leftfinger"/>
    <origin xyz="0 0 0.0584"/>
    <axis xyz="0 1 0"/>
    <limit lower="0" upper="0.04" velocity="0.2" effort="100"/>
  </joint>

  <link name="panda_leftfinger">
    <visual>
      <origin xyz="0 0.006 0.028"/>
      <geometry><box size="0.02 0.012 0.052"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0.006 0.028"/>
      <geometry><box size="0.02 0.012 0.052"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 0.006 0.028"/>
      <mass value="0.015"/>
      <inertia ixx="3.56e-06" ixy="0" ixz="0" iyy="3.88e-06" iyz="0" izz="6.8e-07"/>
    </inertial>
  </link>

  <joint name="panda_finger_joint2" type="prismatic">
    <parent link="panda_hand"/>
    <child link="panda_rightfinger"/>
    <origin xyz="0 0 0.0584"/>
    <axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.04" velocity="0.2" effort="100"/>
    <mimic joint="panda_finger_joint1"/>
  </joint>

  <link name="panda_rightfinger">
    <visual>
      <origin xyz="0 -0.006 0.028"/>
      <geometry><box size="0.02 0.012 0.052"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 -0.006 0.028"/>
      <geometry><box size="0.02 0.012 0.052"/></geometry>
    </collision>
    <inertial>
      <origin xyz="0 -0.006 0.028"/>
      <mass value="0.015"/>
      <inertia ixx="3.56e-06" ixy="0" ixz="0" iyy="3.88e-06" iyz="0" izz="6.8e-07"/>
    </inertial>
  </link>
</robot>
