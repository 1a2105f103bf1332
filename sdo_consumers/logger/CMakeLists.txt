armature_module(LoggerConsumer logger.c)
