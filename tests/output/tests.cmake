# Debian's h5py and Selenium belong to the system's interpreter, which need not be the first on PATH.
find_program(TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
foreach(name browser readers)
  add_test(NAME output_${name} COMMAND ${TEST_PYTHON} -B ${CMAKE_CURRENT_LIST_DIR}/${name}_test.py)
  set_tests_properties(output_${name} PROPERTIES ENVIRONMENT TRIGPOINT=$<TARGET_FILE:trigpoint_command>)
endforeach()
