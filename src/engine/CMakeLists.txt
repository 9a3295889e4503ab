file(GLOB sources CONFIGURE_DEPENDS */*.c)
target_sources(rookery_objects PRIVATE ${sources})
