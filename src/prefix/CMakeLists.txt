target_sources(rookery_objects PRIVATE anchor.c list.c lookup.c node.c prefix.c shortcut.c write.c)
