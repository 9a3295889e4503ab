target_sources(rookery_objects PRIVATE
    build.c find.c from_dict.c image.c open.c plan.c save.c table.c verify.c)
