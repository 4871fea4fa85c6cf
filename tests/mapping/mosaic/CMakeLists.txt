dunlin_test(mosaic dunlin_mosaic)
