# Install rules, the CMake package and the pkg-config files. Each finds the rest by a relative path,
# so the prefix can be chosen when installing, and moved afterwards.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/rookery)

# install_library(<target> <pkg-config name> <description> [NEEDS <module>...] [LINKS <module>...])
#
# Users always need the NEEDS. They need the LINKS only with a static library.
function(install_library target name description)
    cmake_parse_arguments(PARSE_ARGV 3 arg "" "" "NEEDS;LINKS")
    install(TARGETS ${target} EXPORT ${name}-targets
            INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(EXPORT ${name}-targets NAMESPACE rookery:: DESTINATION ${package_dir})

    set(requires ${arg_NEEDS})
    set(flags ${ROOKERY_SANITIZER_FLAGS})
    if(NOT BUILD_SHARED_LIBS)
        list(APPEND requires ${arg_LINKS})
        list(APPEND flags -pthread ${ROOKERY_NO_UNLOAD})
    endif()
    list(JOIN requires " " requires)
    list(JOIN flags " " flags)
    set(libdir ${CMAKE_INSTALL_FULL_LIBDIR})
    file(RELATIVE_PATH to_prefix ${libdir}/pkgconfig ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH to_headers ${libdir}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
    configure_file(cmake/library.pc.in ${name}.pc @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

function(find_libraries_beside target directory)
    if(BUILD_SHARED_LIBS)
        file(RELATIVE_PATH to_libraries ${directory} ${CMAKE_INSTALL_FULL_LIBDIR})
        set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${to_libraries}")
    endif()
endfunction()

install_library(rookery rookery "${PROJECT_DESCRIPTION}" LINKS ${ROOKERY_LINKED_MODULES})
install(DIRECTORY include/rookery TYPE INCLUDE FILES_MATCHING PATTERN *.h PATTERN *.hpp
        PATTERN jemalloc.h EXCLUDE)
install(FILES LICENSE NOTICE TYPE DOC)

if(TARGET rookery_jemalloc)
    install_library(rookery_jemalloc rookery-jemalloc "An allocator on jemalloc for Rookery"
                    NEEDS rookery LINKS jemalloc)
    find_libraries_beside(rookery_jemalloc ${CMAKE_INSTALL_FULL_LIBDIR})
    install(FILES include/rookery/jemalloc.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/rookery)
endif()

foreach(program rookery-stress rookery-cache)
    if(TARGET ${program})
        find_libraries_beside(${program} ${CMAKE_INSTALL_FULL_BINDIR})
        install(TARGETS ${program})
    endif()
endforeach()

get_target_property(ROOKERY_LIBRARY_TYPE rookery TYPE)
configure_file(cmake/rookery-config.cmake.in rookery-config.cmake @ONLY)
write_basic_package_version_file(rookery-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/rookery-config.cmake
              ${PROJECT_BINARY_DIR}/rookery-config-version.cmake DESTINATION ${package_dir})
