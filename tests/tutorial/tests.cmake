add_test(NAME tutorial COMMAND ${CMAKE_CURRENT_LIST_DIR}/run-tutorial $<TARGET_FILE:trigpoint_command>)
