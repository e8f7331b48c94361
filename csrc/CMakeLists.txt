# In a firmware project: add_subdirectory(this folder), then link the target `beatwise`.
# On its own, this also builds the example and the vector runner.
cmake_minimum_required(VERSION 3.13)
project(beatwise C)

set(BW_MAX_RATE_HZ 128 CACHE STRING "The highest sampling rate: 128 to 512")
set(BW_MAX_WINDOW_BEATS 64 CACHE STRING "The longest window: 64 to 128 beats")
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)

file(GLOB library_sources CONFIGURE_DEPENDS *.c)
add_library(beatwise STATIC ${library_sources})
target_include_directories(beatwise PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
# The limits size the structures, so whatever includes beatwise.h must see the same ones.
target_compile_definitions(beatwise PUBLIC
    BW_MAX_RATE_HZ=${BW_MAX_RATE_HZ} BW_MAX_WINDOW_BEATS=${BW_MAX_WINDOW_BEATS})

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND NOT CMAKE_SYSTEM_NAME STREQUAL Generic)
    add_executable(example example/stream.c)
    target_link_libraries(example PRIVATE beatwise)

    file(GLOB runner_sources CONFIGURE_DEPENDS runner/*.c)
    add_executable(runner ${runner_sources})
    target_link_libraries(runner PRIVATE beatwise)
endif()
