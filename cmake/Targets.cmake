# The settings that all of Rookery's targets share.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
if(PROJECT_IS_TOP_LEVEL)
    set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

if(ROOKERY_SANITIZE STREQUAL "thread")
    set(ROOKERY_SANITIZER_FLAGS -fsanitize=thread)
elseif(ROOKERY_SANITIZE STREQUAL "address")
    set(ROOKERY_SANITIZER_FLAGS -fsanitize=address,undefined -fno-sanitize-recover=all)
endif()

# A thread of ours, or a thread's key destructor, may run the library's code after a dlclose().
set(ROOKERY_NO_UNLOAD -Wl,-z,nodelete)

# Gives `target` the project's warnings and the chosen sanitizer.
function(rookery_configure target)
    target_compile_definitions(${target} PRIVATE $<$<COMPILE_LANGUAGE:C>:_GNU_SOURCE>)
    # xxHash's forced inlining fails at gcc's -Og, which no macro tells from -O2.
    target_compile_definitions(${target} PRIVATE $<$<COMPILE_LANGUAGE:C>:XXH_NO_INLINE_HINTS=1>)
    target_compile_options(${target} PRIVATE -Wall -Wextra ${ROOKERY_SANITIZER_FLAGS})
    target_link_options(${target} PRIVATE ${ROOKERY_SANITIZER_FLAGS})
    if(ROOKERY_WERROR)
        target_compile_options(${target} PRIVATE -Wconversion -Wshadow -Werror)
    endif()
endfunction()

# Adds a program that links the library.
function(rookery_add_program target)
    add_executable(${target} ${ARGN})
    rookery_configure(${target})
    target_link_libraries(${target} PRIVATE rookery::rookery Threads::Threads)
endfunction()

# Compiles `target` as the library's own code is compiled.
function(rookery_configure_library target)
    rookery_configure(${target})
    set_target_properties(${target} PROPERTIES
        POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
    # initial-exec keeps __tls_get_addr out of the read lock.
    target_compile_options(${target} PRIVATE -ftls-model=initial-exec -fno-semantic-interposition)
    # Binding a function at its first call takes kilobytes of stack, at any depth.
    target_compile_options(${target} PRIVATE -fno-plt)
endfunction()

# Makes `target` the library that users know as rookery::<name>.
function(rookery_publish target name)
    add_library(rookery::${name} ALIAS ${target})
    # Raise the SOVERSION when a release changes a layout or drops a function: see scripts/abi.
    set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} VERSION ${PROJECT_VERSION}
        SOVERSION 0)
    target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
    target_link_options(${target} INTERFACE ${ROOKERY_SANITIZER_FLAGS})
    if(BUILD_SHARED_LIBS)
        target_link_options(${target} PRIVATE ${ROOKERY_NO_UNLOAD})
    else()
        target_link_options(${target} INTERFACE ${ROOKERY_NO_UNLOAD})
    endif()
endfunction()
