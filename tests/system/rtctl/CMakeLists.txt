armature_module(Rover rover.c)
armature_add_idl(Rover Rover.idl)
