armature_module(PortBench PortBench.c)
add_executable(port_limits limits.c)
