if(PROJECT_IS_TOP_LEVEL)
  add_test(NAME installation COMMAND ${CMAKE_CURRENT_LIST_DIR}/check-installation ${PROJECT_BINARY_DIR})
  # The examples are built as the library was, so that they link with a sanitizer's build too.
  set_tests_properties(installation PROPERTIES ENVIRONMENT
    "CXX=${CMAKE_CXX_COMPILER};CXXFLAGS=${CMAKE_CXX_FLAGS};HAS_MPI=$<TARGET_EXISTS:trigpoint_mpi>")
  add_dependencies(package_tests trigpoint_library manual_page)
endif()
