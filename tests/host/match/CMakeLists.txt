# These stay out of unit_tests, which travels to GPU machines and has no room for OpenCV and Ceres.
add_executable(match_tests fit_test.cpp)
target_link_libraries(match_tests PRIVATE rushes_match GTest::gtest_main)
target_compile_options(match_tests PRIVATE -O0)
gtest_discover_tests(match_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
