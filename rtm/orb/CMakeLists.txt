armature_part(rtm_orb
    any.cpp failure.cpp marshal.cpp object.cpp orb.cpp request.cpp servant.cpp
    call.c command_line.c inquiry.c name_values.c naming.c oversize.c return_code.c tls.c)
target_link_libraries(rtm_orb PRIVATE PkgConfig::OMNIORB)

# omniORB 4.2's libraries end in .so.2, 4.3's in .so.3.
string(REGEX REPLACE "^4\\.([0-9]+).*" "libomnisslTP4.so.\\1" tls_library ${OMNIORB_VERSION})
target_compile_definitions(rtm_orb PRIVATE OMNIORB_TLS_LIBRARY="${tls_library}")
