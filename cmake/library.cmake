# dunlin::dunlin, the one target that is exported: all that is behind include/dunlin, in one archive.
# It is made of the objects that the folders' own libraries have, so nothing is compiled twice.

# Adds a library of ours to the list, with those of ours that it links.
function(dunlin_gather list target)
  if(NOT target MATCHES "^dunlin_" OR target STREQUAL dunlin_flags OR target IN_LIST ${list})
    return()
  endif()
  list(APPEND ${list} ${target})
  get_target_property(dependencies ${target} LINK_LIBRARIES)
  foreach(dependency IN LISTS dependencies)
    dunlin_gather(${list} ${dependency})
  endforeach()
  return(PROPAGATE ${list})
endfunction()

set(parts "")
foreach(part IN ITEMS commander depth logs map_file navigator rasters)
  dunlin_gather(parts dunlin_${part})
endforeach()
list(TRANSFORM parts REPLACE "(.+)" "$<TARGET_OBJECTS:\\1>" OUTPUT_VARIABLE objects)
add_library(dunlin_whole STATIC ${objects})
set_target_properties(dunlin_whole PROPERTIES OUTPUT_NAME dunlin LINKER_LANGUAGE CXX)

# The same name inside the tree, for the examples and for add_subdirectory().
add_library(dunlin_public INTERFACE)
target_include_directories(dunlin_public INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_compile_features(dunlin_public INTERFACE cxx_std_20)
list(TRANSFORM parts REPLACE "(.+)" "$<LINK_ONLY:\\1>" OUTPUT_VARIABLE linked)
target_link_libraries(dunlin_public INTERFACE ${linked})
add_library(dunlin::dunlin ALIAS dunlin_public)
