armature_module(PortTraffic PortTraffic.c)
armature_add_idl(PortTraffic Cargo.idl)
