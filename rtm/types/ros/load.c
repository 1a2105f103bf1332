/* Loading a type after those that it uses. */
#include <rtm/types/ros/source.h>

#include <rtm/types/idl.h>

#include <stdio.h>
#include <string.h>

static coil_status check_users(const ros_load *load, const char *name)
{
    unsigned depth = 0;
    for (const ros_load *user = load->user; user != NULL; user = user->user) {
        if (user->name.part == load->name.part && strcmp(user->name.type, load->name.type) == 0 &&
            strcmp(user->name.package, load->name.package) == 0) {
            return coil_fail(COIL_INVALID, "%s contains itself", name);
        }
        if (++depth == RTM_MAX_DEPTH) {
            return coil_fail(COIL_LIMIT, "types are nested more than %d deep", RTM_MAX_DEPTH);
        }
    }
    return COIL_OK;
}

/* A message that the line includes may come from any place and in any form, so it is loaded by its
 * name and the line is blanked. */
static coil_status load_included(const ros_load *load, char *line)
{
    char spelling[2 * ROS_MAX_WORD];
    int length = 0;
    ros_name name;
    const rtm_type *type = NULL;
    if (*line != '#' ||
        sscanf(line, "#include %*[\"<]%255[^.\n].idl%*[\">]%n", spelling, &length) != 1 ||
        length == 0 || strstr(spelling, "/msg/") == NULL || !ros_name_read(spelling, &name)) {
        return COIL_OK;
    }
    memset(line, ' ', (size_t)length);
    return ros_load_used(load, spelling, &type);
}

static coil_status load_idl(const ros_load *load, ros_source *source)
{
    unsigned number = 1;
    for (char *line = source->text.data; *line != '\0'; line += strcspn(line, "\n") + 1) {
        coil_status status = load_included(load, line + strspn(line, " \t"));
        if (status != COIL_OK) {
            return coil_fail_within(status, "%s:%u", source->path.data, number);
        }
        number++;
    }
    return rtm_idl_load_text(load->registry, source->path.data, source->text.data);
}

static coil_status load_new(const ros_load *load, const char *name, const rtm_type **type)
{
    COIL_TRY(check_users(load, name));
    ros_source source = {0};
    coil_status status = ros_source_find(load->registry, load->version, &load->name, &source);
    if (status == COIL_OK) {
        status = source.is_idl ? load_idl(load, &source) : ros_parse(load, &source);
    }
    *type = rtm_registry_type(load->registry, name);
    if (status == COIL_OK && *type == NULL) {
        status = coil_fail(COIL_INVALID, "%s does not declare %s", source.path.data, name);
    }
    ros_source_clear(&source);
    return status;
}

static coil_status load_spelling(ros_load *load, const char *spelling, const rtm_type **type)
{
    if (!ros_name_read(spelling, &load->name)) {
        return ros_name_refuse(spelling);
    }
    coil_text name = {0};
    ros_name_write(&load->name, &name);
    COIL_TRY(coil_text_status(&name));
    *type = rtm_registry_type(load->registry, name.data);
    coil_status status = *type != NULL ? COIL_OK : load_new(load, name.data, type);
    coil_text_clear(&name);
    return status;
}

coil_status ros_load_used(const ros_load *user, const char *spelling, const rtm_type **type)
{
    ros_load load = {.registry = user->registry, .version = user->version, .user = user};
    if (strchr(spelling, '/') != NULL) {
        return load_spelling(&load, spelling, type);
    }
    /* A bare Header is that of std_msgs: always in ROS 1, and in ROS 2 unless the package has one.
     */
    bool header = strcmp(spelling, "Header") == 0;
    coil_status status = COIL_NOT_FOUND;
    if (!header || user->version == RTM_ROS2) {
        char full[ROS_MAX_NAME];
        (void)snprintf(full, sizeof full, "%s/msg/%s", user->name.package, spelling);
        status = load_spelling(&load, full, type);
    }
    return header && status == COIL_NOT_FOUND ? load_spelling(&load, "std_msgs/Header", type)
                                              : status;
}

coil_status rtm_ros_load(rtm_registry *registry, rtm_ros_version version, const char *spelling,
                         const rtm_type **type)
{
    ros_load load = {.registry = registry, .version = version};
    return load_spelling(&load, spelling, type);
}
