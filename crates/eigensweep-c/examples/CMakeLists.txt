# cmake -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(eigensweep_examples LANGUAGES C CXX Fortran)

find_package(eigensweep 0.1 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

add_executable(chain chain.c)
target_link_libraries(chain PRIVATE eigensweep::eigensweep m)

add_executable(chain_static chain.c)
target_link_libraries(chain_static PRIVATE eigensweep::static)

add_executable(membrane membrane.cpp)
target_link_libraries(membrane PRIVATE eigensweep::eigensweep Eigen3::Eigen)

add_executable(modes modes.f90)
target_link_libraries(modes PRIVATE eigensweep::fortran)
