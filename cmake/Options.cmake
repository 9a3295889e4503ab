# What a user can choose when configuring. docs/building.md explains each option.

option(ROOKERY_INLINE_RCU "Inline liburcu's read lock (for LGPL-compatible programs)" ON)
option(ROOKERY_PORTABLE "Compare tags without vector instructions" OFF)
option(ROOKERY_WERROR "Treat warnings as errors" OFF)
option(ROOKERY_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
set(ROOKERY_SANITIZE "" CACHE STRING "Build with a sanitizer: thread or address")

if(ROOKERY_SANITIZE AND NOT ROOKERY_SANITIZE MATCHES "^(thread|address)$")
    message(FATAL_ERROR "ROOKERY_SANITIZE is '${ROOKERY_SANITIZE}'; use thread or address")
endif()

# In a subproject these are the host's to decide, or have no meaning.
if(PROJECT_IS_TOP_LEVEL)
    option(BUILD_SHARED_LIBS "Build a shared library" OFF)
    option(BUILD_TESTING "Build the tests" ON)
    option(ROOKERY_BENCH "Build rookery-bench" ON)
    if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
    endif()
endif()
