armature_program(rtcd main.c)
