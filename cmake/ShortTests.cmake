# Decides which folders plain scripts/test builds and runs. The target short_tests builds those, and
# the tests of all others get the label "full". A target with the property ROOKERY_FULL serves only
# tests with that label, and is left out too.

# Each sanitizer gets the folders of tests/ in which it has most to find for its time.
set(thread_share sync nodes dict flat stress examples)
set(address_share sync nodes dict flat perfect prefix placement cpp examples)

# Sets `result` to whether the folder, named from the top of the checkout, is among the short ones.
function(is_short_folder path result)
    if(path MATCHES "^(bench|tests/bench|tests/fuzz|tests/traffic)(/|$)")
        set(${result} FALSE PARENT_SCOPE)
    elseif(ROOKERY_SANITIZE)
        list(JOIN ${ROOKERY_SANITIZE}_share "|" share)
        string(REGEX MATCH "^(src|examples)$|^tests/(${share})(/|$)" match "${path}")
        set(${result} "${match}" PARENT_SCOPE)
    else()
        set(${result} TRUE PARENT_SCOPE)
    endif()
endfunction()

function(sort_folders_under parent)
    get_property(folders DIRECTORY ${parent} PROPERTY SUBDIRECTORIES)
    foreach(folder IN LISTS folders)
        file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${folder})
        is_short_folder(${path} short)
        if(short)
            get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
            foreach(target IN LISTS targets)
                get_target_property(on_demand ${target} EXCLUDE_FROM_ALL)
                get_target_property(full ${target} ROOKERY_FULL)
                if(NOT on_demand AND NOT full)
                    add_dependencies(short_tests ${target})
                endif()
            endforeach()
        else()
            set_property(DIRECTORY ${folder} APPEND PROPERTY LABELS full)
        endif()
        sort_folders_under(${folder})
    endforeach()
endfunction()

add_custom_target(short_tests)
sort_folders_under(${PROJECT_SOURCE_DIR})
