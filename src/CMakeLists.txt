# Warnings and include paths for every target compiled in this project.
add_library(trigpoint_internal INTERFACE)
target_include_directories(trigpoint_internal INTERFACE ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(trigpoint_internal SYSTEM INTERFACE
  ${CHOLMOD_INCLUDE_DIR} ${METIS_INCLUDE_DIR} ${HDF5_INCLUDE_DIRS} ${PROJ_INCLUDE_DIR})
target_compile_options(trigpoint_internal INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wnon-virtual-dtor -Wold-style-cast
  -fvisibility=hidden -fvisibility-inlines-hidden -fno-math-errno -fno-semantic-interposition $<$<BOOL:${TRIGPOINT_WERROR}>:-Werror>)
target_link_libraries(trigpoint_internal INTERFACE
  OpenMP::OpenMP_CXX TBB::tbb Eigen3::Eigen Boost::headers fmt::fmt tomlplusplus::tomlplusplus EXPAT::EXPAT ZLIB::ZLIB)

# The loops over 3 × 3 matrices and jets are worth writing out, which GCC does not do at -O2.
target_compile_options(trigpoint_internal INTERFACE $<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>)

# Compile no file of the product without optimisation, however rarely it runs: the linker may choose its copies of
# inline functions for the whole program.

# Everything but the command line. The command, the tests and the benchmarks link it; it is not installed.
add_library(trigpoint STATIC)
target_link_libraries(trigpoint PRIVATE
  ${AMD_LIBRARY} ${METIS_LIBRARY} ${HDF5_C_LIBRARIES}
  trigpoint_internal ${CMAKE_DL_LIBS})

# Each folder includes only from those before it. A folder with special needs states them in its own build.cmake.
foreach(folder platform linalg lsq vce geodesy network model datum start quality adjust io report simulate)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/linalg/mpi/plugin/")
  include(${folder}/build.cmake OPTIONAL)
  target_sources(trigpoint PRIVATE ${sources})
endforeach()

# What include/trigpoint declares. The shared library is these objects and as much of the rest as they need.
file(GLOB sources CONFIGURE_DEPENDS api/*.cpp)
add_library(trigpoint_api OBJECT ${sources})
target_link_libraries(trigpoint_api PRIVATE trigpoint_internal)
target_sources(trigpoint PRIVATE $<TARGET_OBJECTS:trigpoint_api>)
set_source_files_properties(api/version.cpp PROPERTIES COMPILE_DEFINITIONS TRIGPOINT_VERSION="${PROJECT_VERSION}")

add_library(trigpoint_library SHARED $<TARGET_OBJECTS:trigpoint_api>)
add_library(trigpoint::trigpoint ALIAS trigpoint_library)
# The public structs may gain members from one minor version to the next.
set_target_properties(trigpoint_library PROPERTIES OUTPUT_NAME trigpoint EXPORT_NAME trigpoint
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set_property(TARGET trigpoint_library PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
target_link_options(trigpoint_library PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
target_compile_features(trigpoint_library PUBLIC cxx_std_20)
target_include_directories(trigpoint_library PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(trigpoint_library PRIVATE trigpoint)

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(trigpoint_command ${sources})
set_target_properties(trigpoint_command PROPERTIES OUTPUT_NAME trigpoint)
target_link_libraries(trigpoint_command PRIVATE trigpoint trigpoint_internal CLI11::CLI11)

include(${PROJECT_SOURCE_DIR}/scripts/cmake/mpi.cmake)

foreach(target trigpoint trigpoint_api trigpoint_command)
  compile_by_folder(${target})
endforeach()
