dunlin_test(bitmaps dunlin_bitmaps)
