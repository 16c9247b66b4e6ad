# cmake -S . -B build -DCMAKE_PREFIX_PATH=/prefix/of/stairlu && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(lots C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(STAIRLU REQUIRED IMPORTED_TARGET stairlu)

add_executable(lots lots.c)
target_link_libraries(lots PRIVATE PkgConfig::STAIRLU)
