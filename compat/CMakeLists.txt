# How ./run builds one package of interfaces for Python: a stand-in from this folder, or our own.
# It copies this file beside the package's msg/, srv/ and action/, and passes NAME and DEPENDENCIES.
cmake_minimum_required(VERSION 3.16)
project(${NAME})

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
foreach(dependency IN LISTS DEPENDENCIES)
  find_package(${dependency} REQUIRED)
endforeach()

# Nothing built here is used from C++, whose type support is most of the build. Humble's C needs it.
if(rosidl_cmake_VERSION VERSION_GREATER_EQUAL 4.9)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^rosidl_[a-z_]*_cpp:")
endif()

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${DEPENDENCIES} SKIP_GROUP_MEMBERSHIP_CHECK)
# Its files each define the same static names.
set_target_properties(${PROJECT_NAME}__rosidl_generator_c PROPERTIES UNITY_BUILD OFF)
ament_export_dependencies(rosidl_default_runtime)
ament_package()
