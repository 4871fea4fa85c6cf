if(DUNLIN_CORE_ONLY)
  # The core cannot decode a JPEG.
  set_source_files_properties(photos_test.cpp PROPERTIES HEADER_FILE_ONLY ON)
  dunlin_test(vision dunlin_vision)
else()
  dunlin_test(vision dunlin_vision dunlin_logs)
endif()
