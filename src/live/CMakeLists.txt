dunlin_library(live dunlin_capture dunlin_commander dunlin_console dunlin_exchange dunlin_inspect dunlin_link
               dunlin_navigator dunlin_output dunlin_recorder Threads::Threads)
