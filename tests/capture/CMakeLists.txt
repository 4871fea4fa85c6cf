dunlin_test(capture dunlin_capture)
