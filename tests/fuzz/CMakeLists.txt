# The readers are compiled apart from the library: with coverage for libFuzzer, without threads, and with none of the
# numerical code.
set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB sources CONFIGURE_DEPENDS
  ${src}/io/text/*.cpp ${src}/io/csv/*.cpp ${src}/io/project/*.cpp ${src}/io/crs/*.cpp ${src}/io/xml/*.cpp
  ${src}/io/gama/*.cpp ${src}/io/dynadjust/*.cpp)
list(FILTER sources EXCLUDE REGEX "_writer\\.cpp$")
foreach(name io/job_builder io/read_settings io/validation linalg/blas linalg/buffer model/parallel model/selection
        model/small_matrix
        network/ellipsoid network/error_model network/network network/option_table network/progress)
  list(APPEND sources ${src}/${name}.cpp)
endforeach()
include(${src}/io/build.cmake)

add_library(fuzzed_readers STATIC harness.cpp ${sources})
target_include_directories(fuzzed_readers PUBLIC ${src} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(fuzzed_readers SYSTEM PRIVATE ${PROJ_INCLUDE_DIR})
target_compile_options(fuzzed_readers PUBLIC -fsanitize=fuzzer-no-link)
target_link_libraries(fuzzed_readers PUBLIC
  fmt::fmt tomlplusplus::tomlplusplus EXPAT::EXPAT ${LAPACK_LIBRARIES} ${OpenMP_CXX_LIBRARIES} ${CMAKE_DL_LIBS})

add_custom_target(fuzzers)
foreach(format csv project gama dna dynaml)
  add_executable(fuzz_${format} target.cpp)
  target_compile_definitions(fuzz_${format} PRIVATE FUZZED_READER=read_${format}_sample)
  target_link_libraries(fuzz_${format} PRIVATE fuzzed_readers -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz_${format})
endforeach()
