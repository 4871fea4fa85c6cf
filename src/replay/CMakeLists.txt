if(TARGET dunlin_navigator)
  dunlin_library(replay dunlin_report dunlin_navigator Threads::Threads)
endif()
