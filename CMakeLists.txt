cmake_minimum_required(VERSION 3.16)
project(robot_kinematics)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
set(message_packages action_msgs geometry_msgs sensor_msgs std_msgs)
foreach(package IN LISTS message_packages)
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_packages})

# The generated modules are already a Python package of this name, so ament_python_install_package would
# clash. Coming second, our __init__.py replaces the generated one.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY config urdf DESTINATION ${python_dir}/${PROJECT_NAME}/_data)
install(DIRECTORY config launch urdf DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

install(PROGRAMS resource/robot-kinematics DESTINATION bin)
file(GLOB nodes CONFIGURE_DEPENDS ${PROJECT_NAME}/ros/nodes/[a-z]*.py)
foreach(file IN LISTS nodes)
  get_filename_component(node ${file} NAME_WE)
  set(executable ${node}_node)
  configure_file(resource/node.in nodes/${executable} @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/nodes/${executable} DESTINATION lib/${PROJECT_NAME})
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Ubuntu 22.04's pytest does not read `pythonpath` from setup.cfg.
  ament_add_pytest_test(tests test TIMEOUT 3600 APPEND_ENV PYTHONPATH=${PROJECT_SOURCE_DIR}/test)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
