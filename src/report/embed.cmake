# Writes OUTPUT, which defines page_file() of report/page.hpp for the files in FOLDER and for CHART_JS.
function(embed name path)
  file(READ ${path} bytes HEX)
  string(LENGTH "${bytes}" digits)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  file(APPEND ${OUTPUT} "  if (name == \"${name}\") return {\"${bytes}\", ${digits} / 2};\n")
endfunction()

file(WRITE ${OUTPUT} "#include \"report/page.hpp\"\n#pragma GCC diagnostic ignored \"-Woverlength-strings\"\n"
                     "std::string_view trigpoint::page_file(std::string_view name) {\n")
embed(chart.js ${CHART_JS})
file(GLOB names RELATIVE ${FOLDER} ${FOLDER}/*)
foreach(name ${names})
  embed(${name} ${FOLDER}/${name})
endforeach()
file(APPEND ${OUTPUT} "  return {};\n}\n")
