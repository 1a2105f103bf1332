/* Everything that a component, a plugin or a program that embeds a manager needs. */
#ifndef RTM_RTM_H
#define RTM_RTM_H

#include <coil/log.h>
#include <coil/properties.h>
#include <coil/text.h>
#include <rtm/component/component.h>
#include <rtm/idl/BasicDataType.h>
#include <rtm/idl/ExtendedDataTypes.h>
#include <rtm/idl/InterfaceDataTypes.h>
#include <rtm/manager/manager.h>
#include <rtm/manager/module.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/object.h>
#include <rtm/orb/servant.h>

#endif
