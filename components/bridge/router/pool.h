/* Where the messages of one type come from and go back to. */
#ifndef BRIDGE_POOL_H
#define BRIDGE_POOL_H

#include <rtm/bridge/message.h>

/* `name` is copied. The caller destroys `*result` once its messages are released. */
COIL_CHECKED coil_status pool_create(const rtm_type *type, const char *name, const rtm_yaml *source,
                                     rtm_message_type **result);
void pool_destroy(rtm_message_type *type);

/* While setting up: whether a codec of one writes what a codec of the other does. */
bool pools_share_format(const rtm_message_type *type, const rtm_message_type *other);

/* While setting up: nobody will want this type's bytes as they arrive, so they are not copied. */
void pool_keep_values_only(rtm_message_type *type);

/* The bytes that a message held when this was first asked, which is before it is shared. */
size_t message_weight(rtm_bridge_message *message);

#endif
