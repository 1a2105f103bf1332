armature_part(rtm_orb
    any.cpp call.cpp failure.cpp marshal.cpp object.cpp orb.cpp servant.cpp
    inquiry.c name_values.c naming.c return_code.c)
target_link_libraries(rtm_orb PRIVATE PkgConfig::OMNIORB)
