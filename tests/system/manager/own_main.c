/* A program with a component linked in. */
#include <rtm/rtm.h>

void TalkerInit(rtm_manager *manager);

int main(int argc, char **argv)
{
    return rtm_manager_main(argc, argv, TalkerInit);
}
