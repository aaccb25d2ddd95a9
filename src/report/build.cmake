# The report's page, style and scripts are compiled into the library, together with the system's Chart.js.
find_file(CHART_JS NAMES chart.min.js chart.umd.js PATH_SUFFIXES share/javascript/chart.js REQUIRED
          DOC "Chart.js 3 or later as one script (Debian: libjs-chart.js)")
file(GLOB page_files CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/page/*)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/page_files.cpp)
add_custom_command(OUTPUT ${embedded} DEPENDS ${page_files} ${CHART_JS} ${CMAKE_CURRENT_LIST_DIR}/embed.cmake VERBATIM
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${CMAKE_CURRENT_LIST_DIR}/page -DCHART_JS=${CHART_JS} -DOUTPUT=${embedded}
          -P ${CMAKE_CURRENT_LIST_DIR}/embed.cmake)
list(APPEND sources ${embedded})
