#include "unit.h"

#include <rtm/manager/conf.h>
#include <rtm/manager/conf_file.h>
#include <rtm/manager/endpoints.h>

static void check_plan(const char *settings, const char *expected)
{
    rtm_command_line arguments = {.file = "/dev/null"};
    rtm_conf conf = {0};
    rtm_findings findings = {0};
    rtm_listening plan = {0};
    coil_text found = {0};
    CHECK_OK(rtm_conf_parse(settings, "test", rtm_conf_store, &arguments.overrides));
    CHECK_OK(rtm_conf_read(&arguments, &conf, &findings));
    CHECK_OK(rtm_findings_status(&findings));
    CHECK_OK(rtm_listening_plan(&conf.values, &plan));
    coil_text_add_joined(&found, &plan.endpoints, " ");
    CHECK_TEXT(coil_text_string(&found), expected);
    coil_text_clear(&found);
    rtm_listening_clear(&plan);
    rtm_findings_clear(&findings);
    rtm_conf_clear(&conf);
    coil_properties_clear(&arguments.overrides);
}

TEST(with_only_local_peers_it_listens_on_loopback)
{
    check_plan("", "giop:tcp:127.0.0.1:");
    check_plan("corba.endpoints:\ncorba.port: 5", "giop:tcp:127.0.0.1:5");
    check_plan("corba.nameservers: [::1]:1, corbaloc:iiop:1.2@localhost/N, IOR:00",
               "giop:tcp:127.0.0.1:");
    check_plan("corba.nameservers: robot\nnaming.enable: NO", "giop:tcp:127.0.0.1:");
    check_plan("manager.is_master: YES", "giop:tcp:127.0.0.1:2810");
}

TEST(a_peer_on_another_host_opens_it)
{
    check_plan("corba.nameservers: localhost, robot", "giop:tcp::");
    check_plan("corba.nameservers: corbaloc::robot:1/NameService", "giop:tcp::");
    check_plan("corba.master_manager: robot:2810", "giop:tcp::");
}

TEST(endpoints_that_are_set_stand)
{
    check_plan("corba.nameservers: robot\ncorba.endpoints: a, b:2, giop:unix:/s",
               "giop:tcp:a: giop:tcp:b:2 giop:unix:/s");
    check_plan("corba.args: -ORBendPoint giop:tcp:a:3", "giop:tcp:a:3");
    check_plan("corba.endpoints: all\ncorba.port: 4", "giop:tcp::4");
}

TEST(a_master_is_on_its_own_port_and_within_reach_of_local_slaves)
{
    check_plan("manager.is_master: YES\ncorba.endpoints: a:1\ncorba.master_manager: :7",
               "giop:tcp:a:1 giop:tcp:a:7 giop:tcp:127.0.0.1:7");
    check_plan("manager.is_master: YES\ncorba.endpoints: all", "giop:tcp::2810");
    check_plan("manager.is_master: YES\ncorba.port: 9", "giop:tcp:127.0.0.1:9");
}
