/* rtcd: a manager that gets all its components from modules. */
#include <rtm/manager/manager.h>

int main(int argc, char **argv)
{
    return rtm_manager_main(argc, argv, NULL);
}
