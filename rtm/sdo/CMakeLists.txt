armature_part(rtm_sdo
    configuration_servant.c consumer_set.c consumer_worker.c organization.c
    organization_servant.c provider_set.c sdo.c)
