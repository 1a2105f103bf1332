armature_part(rtm_port
    arrivals.c buffer.c connection.c delivery.c inport.c job.c link.c listeners.c negotiation.c
    options.c outport.c parcel.c peers.c port.c port_set.c ring.c service_port.c shared_buffer.c sink.c
    source.c upkeep.c wire.c wire_memory.c)
