cmake_minimum_required(VERSION 3.16)
project(shopfleet_relay C CXX)

find_package(gz-sim8 REQUIRED)

add_library(shopfleet-relay MODULE relay.cc)
target_link_libraries(shopfleet-relay PRIVATE gz-sim8::core gz-plugin2::register)
# gz-sim's target also names video libraries, which Gazebo's plugin loader can fail on.
target_link_options(shopfleet-relay PRIVATE LINKER:--as-needed)
