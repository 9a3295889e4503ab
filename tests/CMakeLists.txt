add_subdirectory(support)

foreach(part sync reclaim engine map flat nodes dict cache save hash perfect prefix placement stress
             schedule progress faults fuzz guest confined cpp package examples server fleet bench
             traffic)
    add_subdirectory(${part})
    set_property(DIRECTORY ${part} APPEND PROPERTY LABELS ${part})
endforeach()
