# In your own project: add_subdirectory(this folder), then target_link_libraries(yours PRIVATE ictus).
cmake_minimum_required(VERSION 3.13)
project(ictus C)

option(ICTUS_NO_ASSEMBLY "Use plain C in place of all assembly and intrinsics" OFF)

add_library(ictus STATIC ictus.c)
target_include_directories(ictus PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(ictus PRIVATE c_std_99)
if(ICTUS_NO_ASSEMBLY)
    target_compile_definitions(ictus PRIVATE ICTUS_NO_ASSEMBLY)
endif()
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
    # Linking with --gc-sections then drops whatever you do not call, such as the self-test.
    target_compile_options(ictus PRIVATE -ffunction-sections -fdata-sections)
endif()

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    add_executable(example example.c)
    target_link_libraries(example PRIVATE ictus)
endif()
