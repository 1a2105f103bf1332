armature_module(ComponentObserverConsumer observer.c options.c)
