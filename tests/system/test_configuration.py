"""Configuration sets, parameters and constraints. ConfigSample prints the values it was given."""

import pytest

from harness import Any, CorbaError, activate, wait_until

DEFAULTS = {"int_param0": "0", "int_param1": "1", "double_param0": "0.11", "double_param1": "9.9",
            "str_param0": "hoge", "str_param1": "dara", "vector_param0": "0.0,1.0,2.0,3.0,4.0"}


@pytest.fixture
def sample(host):
    """Starts an active ConfigSample with those settings; gives the manager and Configuration."""
    def start(settings=None, client=None):
        own = {f"example.ConfigSample.{key}": value for key, value in (settings or {}).items()}
        manager, component = host("ConfigSample", settings=own, client=client)
        activate(component)
        manager.wait_for_output("int_param0=")
        return manager, component.get_configuration()
    return start


def change(configuration, set_id="default", **values):
    return configuration.set_configuration_set_values({"id": set_id, "configuration_data": values})


def values_of(configuration, set_id="default"):
    return configuration.get_configuration_set(set_id).configuration_data


def refused(operation, *arguments, **options):
    """The standard lets an operation refuse by returning false or by raising."""
    try:
        return not operation(*arguments, **options)
    except CorbaError as error:
        return error.name == "InvalidParameter"


def test_the_default_set_holds_the_defaults(sample, client):
    manager, configuration = sample(client=client)
    only, = configuration.get_configuration_sets()
    assert (only.id, only.configuration_data) == ("default", DEFAULTS)
    assert configuration.get_active_configuration_set() == only
    assert ("int_param0=0 int_param1=1 double_param0=0.11 double_param1=9.9 str_param0=hoge "
            "str_param1=dara vector_param0=0,1,2,3,4\n") in manager.output


def test_the_steps_that_rtshell_takes_change_a_value(sample, client):
    manager, configuration = sample(client=client)
    edited = configuration.get_configuration_set("default")
    edited.configuration_data.update(int_param0="7", vector_param0="1.5, 2", str_param1="a, b: #c")
    assert configuration.set_configuration_set_values(edited)
    assert configuration.activate_configuration_set("default")
    manager.wait_for_output("int_param0=7 .*str_param1=a, b: #c vector_param0=1.5,2\n")


def test_changing_some_values_keeps_the_rest(sample):
    _, configuration = sample()
    assert change(configuration, int_param1="5")
    assert values_of(configuration) == {**DEFAULTS, "int_param1": "5"}


def test_a_set_is_added_activated_and_removed(sample, client):
    manager, configuration = sample(client=client)
    added = {"id": "fast", "description": "For the open road",
             "configuration_data": {"int_param0": "90"}}
    assert configuration.add_configuration_set(added)
    assert refused(configuration.add_configuration_set, added)
    assert configuration.get_configuration_set("fast").description == "For the open road"
    assert [item.id for item in configuration.get_configuration_sets()] == ["default", "fast"]
    assert configuration.activate_configuration_set("fast")
    assert configuration.get_active_configuration_set().id == "fast"
    manager.wait_for_output("int_param0=90 int_param1=1 ")
    assert refused(configuration.remove_configuration_set, "fast")
    assert refused(configuration.remove_configuration_set, "default")
    assert configuration.activate_configuration_set("default")
    manager.wait_for_output("int_param0=90 .*\n(.*\n)*.*int_param0=0 ")
    assert configuration.remove_configuration_set("fast")
    assert len(configuration.get_configuration_sets()) == 1


def test_a_set_that_is_not_active_reaches_no_variable(sample):
    manager, configuration = sample({"conf.spare.int_param0": "3"})
    assert change(configuration, "spare", int_param0="4")
    assert change(configuration, int_param1="8")
    configuration.activate_configuration_set("default")
    manager.wait_for_output("int_param0=0 int_param1=8 ")
    assert "int_param0=4" not in manager.output


def test_the_starting_set_comes_from_the_settings(sample):
    manager, configuration = sample({"conf.default.int_param1": "6", "conf.other.int_param0": "3",
                                     "configuration.active_config": "other"})
    assert configuration.get_active_configuration_set().id == "other"
    assert values_of(configuration)["int_param1"] == "6"
    assert "int_param0=3 " in manager.log_lines("int_param0=")[0]


@pytest.mark.parametrize("set_id", ["", "absent", "x" * 5000], ids=["empty", "absent", "long"])
def test_an_unknown_set_is_refused(sample, set_id):
    _, configuration = sample()
    assert refused(configuration.activate_configuration_set, set_id)
    assert refused(configuration.remove_configuration_set, set_id)
    assert refused(change, configuration, set_id, int_param0="1")
    assert configuration.get_active_configuration_set().id == "default"
    assert len(configuration.get_configuration_sets()) == 1


def test_reading_an_unknown_set_raises_a_declared_exception(sample, client):
    _, configuration = sample(client=client)
    with pytest.raises(CorbaError, match="InternalError|NotAvailable") as raised:
        configuration.get_configuration_set("absent")
    assert "absent" in raised.value.detail.description
    assert refused(configuration.add_configuration_set, {"id": ""})


def test_a_value_that_does_not_fit_its_type_changes_nothing(sample):
    manager, configuration = sample()
    for name, value in [("int_param0", "1.5"), ("int_param0", "4294967296"), ("int_param0", ""),
                        ("double_param0", "fast"), ("vector_param0", "1,x")]:
        assert refused(change, configuration, str_param0="changed", **{name: value}), value
        assert refused(configuration.add_configuration_set,
                       {"id": "bad", "configuration_data": {name: value}}), value
        assert values_of(configuration) == DEFAULTS
    manager.wait_for_log("double_param0.*fast")
    assert "changed" not in manager.output


def test_the_parameter_operations(sample, client):
    manager, configuration = sample(client=client)
    assert {item.name for item in configuration.get_configuration_parameters()} == set(DEFAULTS)
    assert set(configuration.get_configuration_parameter_values()) == set(DEFAULTS)
    assert configuration.set_configuration_parameter("int_param0", 12)
    assert configuration.set_configuration_parameter("double_param1", "2.5")
    manager.wait_for_output("int_param0=12 .*double_param1=2.5 ")
    assert str(configuration.get_configuration_parameter_value("int_param0")) == "12"
    assert values_of(configuration)["int_param0"] == "12"
    assert refused(configuration.set_configuration_parameter, "absent", "1")
    assert refused(configuration.set_configuration_parameter, "int_param0", Any("RTC::Time", {}))
    with pytest.raises(CorbaError, match="InvalidParameter"):
        configuration.get_configuration_parameter_value("absent")


@pytest.mark.parametrize("name, constraint, allowed, forbidden", [
    ("int_param0", "0<=x<=10", ["0", "10"], ["-1", "11"]),
    ("int_param0", "-5 < x < 5", ["-4", "4"], ["-5", "5"]),
    ("int_param0", "10>=x>=0", ["0", "10"], ["-1", "11"]),
    ("int_param1", "x>=1", ["1", "2000000"], ["0"]),
    ("int_param1", "1", ["1"], ["2"]),
    ("double_param0", "x<0.5", ["-1e9", "0.499"], ["0.5"]),
    ("int_param1", "(1,2,4)", ["2", "4"], ["3"]),
    ("str_param0", "(hoge, fuga)", ["fuga"], ["hog", "", "hoge,fuga"]),
    ("vector_param0", "0<=x<=4", ["4,0"], ["1,5,1"])])
def test_constraints_are_enforced(sample, name, constraint, allowed, forbidden):
    manager, configuration = sample({f"conf.__constraints__.{name}": constraint})
    for value in allowed:
        assert change(configuration, **{name: value}), value
    for value in forbidden:
        assert refused(change, configuration, **{name: value}), value
        assert refused(configuration.set_configuration_parameter, name, value), value
        assert values_of(configuration)[name] == allowed[-1]
    manager.wait_for_log(f"WARN.*{name}")


def test_a_checkbox_takes_any_number_of_its_choices(sample):
    _, configuration = sample({"conf.__constraints__.str_param0": "(hoge,fuga)",
                               "conf.__widget__.str_param0": "checkbox"})
    assert change(configuration, str_param0="") and change(configuration, str_param0="fuga,hoge")
    assert refused(change, configuration, str_param0="fuga,piyo")


def test_constraints_and_widgets_are_passed_on_but_are_not_sets_to_activate(sample, client):
    _, configuration = sample({"conf.__constraints__.int_param0": "0<=x<=10",
                               "conf.__constraints__.str_param0": "(hoge,fuga)",
                               "conf.__widget__.int_param0": "slider.1"}, client)
    assert values_of(configuration, "__widget__") == {"int_param0": "slider.1"}
    assert values_of(configuration, "__constraints__")["int_param0"] == "0<=x<=10"
    assert refused(configuration.activate_configuration_set, "__widget__")
    allowed = {item.name: item.allowed_values
               for item in configuration.get_configuration_parameters()}
    kind, limits = allowed["int_param0"]
    assert (kind, limits.min[1], limits.max[1], limits.max_inclusive) == ("RANGE", 0, 10, True)
    kind, choices = allowed["str_param0"]
    assert (kind, choices.enumerated_values) == ("ENUMERATION", ["hoge", "fuga"])


@pytest.mark.parametrize("settings, complaint", [
    ({"conf.default.int_param0": "many"}, "int_param0.*many"),
    ({"conf.default.int_param0": "11", "conf.__constraints__.int_param0": "x<5"}, "int_param0.*11"),
    ({"configuration.active_config": "absent"}, "absent")])
def test_a_bad_starting_value_is_named(rtcd, settings, complaint):
    manager = rtcd({"manager.components.precreate": "ConfigSample",
                    **{f"example.ConfigSample.{key}": value for key, value in settings.items()}})
    manager.process.clean_exit = False
    manager.wait_for_log(complaint)


def test_a_change_waits_for_the_callback_under_way(host, recorded):
    _, component = host("CallRecorder")
    calls = recorded("CallRecorder0")
    calls.order("hold", "execute")
    activate(component)
    calls.wait_for("execute")
    assert component.get_configuration().set_configuration_parameter("gain", "2")
    calls.cancel("hold", "execute")
    calls.wait_for("execute", 2)
    assert calls.values("execute", "gain")[:2] == ["1", "2"]
    assert calls.values("state_update", "gain")[0] == "1"


def test_a_change_made_while_inactive_is_in_force_on_activation(host, recorded):
    _, component = host("CallRecorder")
    assert change(component.get_configuration(), gain="5")
    activate(component)
    assert recorded().values("activated", "gain") == ["5"]


def test_values_changed_together_arrive_together(sample):
    manager, configuration = sample()
    for number in range(2, 100):
        assert change(configuration, int_param0=str(number), int_param1=str(number + 1))
    wait_until(lambda: "int_param0=99 " in manager.output, "the last change")
    for line in manager.log_lines("int_param0="):
        first, second = (int(word.split("=")[1]) for word in line.split()[1:3])
        assert second == first + 1
