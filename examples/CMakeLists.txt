add_executable(example_navigate navigate.cpp)
target_link_libraries(example_navigate PRIVATE dunlin_navigator)
add_test(NAME example.navigate COMMAND example_navigate)
