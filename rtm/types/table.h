/* What all plugin tables have in common. */
#ifndef RTM_TYPES_TABLE_H
#define RTM_TYPES_TABLE_H

/* The first field of every plugin table is `.table_version = RTM_TABLE_VERSION`. Tables only grow
 * at the end, and this number rises when one does, so a module built earlier keeps working. */
#define RTM_TABLE_VERSION 1

#endif
