dunlin_test(places dunlin_places)
