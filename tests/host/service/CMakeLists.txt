# The rest of the service is tested from outside, by tests/cli/service/.
add_executable(service_tests queue/database_test.cpp queue/job_queue_test.cpp)
rushes_compile_together(service_tests)
target_link_libraries(service_tests PRIVATE rushes_service GTest::gtest_main)
target_compile_options(service_tests PRIVATE -O0)
gtest_discover_tests(service_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

add_library(shifted_clock MODULE shifted_clock.cpp)
