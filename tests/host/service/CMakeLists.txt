# The rest of the service is tested from outside, by tests/cli/service/.
add_executable(service_tests database_test.cpp)
target_link_libraries(service_tests PRIVATE rushes_service GTest::gtest_main)
target_compile_options(service_tests PRIVATE -O0)
gtest_discover_tests(service_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
