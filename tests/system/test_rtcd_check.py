"""rtcd --check, and with it how settings are found and read."""

import re

import pytest

from harness import BIN, ROOT
from manager import FIXTURES

CLEAN = ("# 設定の表\n"
         "exec_cxt.periodic.rate: 250\n"
         "manager.modules.preload: SeqOut.so, SeqIn.so\n"
         "example.ConfigSample0.conf.default.str_param0: 速度表\n"
         "logger.log_level: DEBUG\n")


@pytest.fixture
def check(processes):
    def run(text, *arguments, **options):
        if text is not None:
            data = text if isinstance(text, bytes) else text.encode()
            (processes.folder / "rtc.conf").write_bytes(data)
        return processes.run([BIN / "rtcd", "--check", *arguments], check=False, **options)
    return run


def values(result):
    return dict(re.findall(r"^(\S.*?): (.*)  \[.*\]$", result.stdout, re.MULTILINE))


@pytest.mark.parametrize("saved", [
    CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.encode("utf-16-be"),
    CLEAN.replace("\n", "\r\n").encode("shift_jis"), CLEAN.rstrip(),
    CLEAN.replace(": ", "\u3000=\u3000"), CLEAN.replace("so, ", "so, \\ \t\n# gone\n    "),
    CLEAN.replace("250", "250 # hertz").replace("DEBUG", "DEBUG  # for now")],
    ids=["bom", "utf16", "utf16be", "sjis", "unended", "wide", "continued", "remarks"])
def test_a_file_reads_the_same_however_it_was_saved(check, saved):
    result = check(saved)
    assert (result.returncode, result.stderr) == (0, "")
    assert values(result) == values(check(CLEAN))
    assert values(result)["example.ConfigSample0.conf.default.str_param0"] == "速度表"


def test_each_value_has_its_origin_and_what_it_overrode(check, processes):
    (processes.folder / "seq.conf").write_text("\nconf.default.gain: 3\n")
    result = check("naming.formats: a\nnaming.formats: b\nexample.SeqOut.config_file: seq.conf\n"
                   "corba.ssl.key_file_password: hush", "-o", "naming.formats:c", "-d")
    lines = result.stdout.splitlines()
    assert ('naming.formats: c  [-o, overrides "a" from ./rtc.conf:1, "b" from ./rtc.conf:2]'
            in lines)
    assert "manager.is_master: YES  [-d]" in lines
    assert "exec_cxt.periodic.rate: 1000  [default]" in lines
    assert "    conf.default.gain: 3  [seq.conf:2]" in lines
    assert "hush" not in result.stdout + result.stderr


def test_the_search_order(check, processes):
    for name in ("given", "named"):
        (processes.folder / f"{name}.conf").write_text(f"manager.name: {name}")
    named = {"RTC_MANAGER_CONFIG": "named.conf"}
    assert values(check("manager.name: here"))["manager.name"] == "here"
    assert values(check(None, env=named))["manager.name"] == "named"
    assert values(check(None, "-fgiven.conf", env=named))["manager.name"] == "given"
    assert values(check(None, "-if", "absent.conf"))["manager.name"] == "here"
    missing = check(None, "-f", "absent.conf")
    assert missing.returncode == 1 and "absent.conf" in missing.stderr


def test_every_bad_value_is_given_with_its_line_and_what_is_allowed(check, processes):
    (processes.folder / "seq.conf").write_text("exec_cxt.priority: 100\n")
    result = check("exec_cxt.periodic.rate: 1,000\nlogger.enable: maybe\nlogger.log_level: LOUD\n"
                   "corba.nameservers: host:99999\nexample.SeqOut.config_file: seq.conf\n"
                   "manager.components.precreate: SeqOut?exec_cxt.periodic.rate=0\n")
    assert result.returncode == 1
    for expected in ["rtc.conf:1: .*from 0.001 to 1000000000", "rtc.conf:2: .*YES or NO",
                     "rtc.conf:3: .*PARANOID", "rtc.conf:4: .*up to 65535",
                     "seq.conf:1: .*from 1 to 99", "rtc.conf:6: .*rate: \"0\""]:
        assert re.search(f"^error: .*{expected}", result.stderr, re.MULTILINE), result.stderr


def test_what_is_unknown_or_not_installed_is_only_a_warning(check):
    result = check(f"corba.name_servers: x\nmanager.modules.load_path: {FIXTURES}\n"
                   "manager.modules.preload: Absent.dll, Foreign, Doors\n"
                   "exec_cxt.periodic.type: hrpEC\nmanager.components.precreate: Back, Nothing\n"
                   "manger.modules.preload: Doors\n")
    assert result.returncode == 0
    assert "<Doors" not in result.stdout, "a module's code was run"
    warnings = result.stderr.splitlines()
    assert len(warnings) == 6
    for expected in ["did you mean corba.nameservers?", "did you mean manager.modules.preload?",
                     f"Absent.so was not found (searched {FIXTURES}, ", "not an Armature module",
                     "no execution context type \"hrpEC\"", "no component type \"Nothing\""]:
        assert any(expected in line for line in warnings), result.stderr


def test_it_opens_no_socket_and_writes_no_log(check, processes):
    result = check("corba.endpoints: 127.0.0.1:1\ncorba.args: -ORBnoSuchOption 1\n")
    assert result.returncode == 0, "the ORB would have refused to start"
    assert [path.name for path in processes.folder.iterdir()] == ["rtc.conf"]


@pytest.mark.parametrize("content, reason", [(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\x03", "not text"),
                                             (b"#" * 5_000_000, "limit")], ids=["binary", "huge"])
def test_what_is_no_settings_file_is_refused(check, content, reason):
    result = check(content)
    assert result.returncode == 1 and reason in result.stderr and "rtc.conf" in result.stderr


def test_the_manual_holds_the_table_of_settings(processes):
    table = processes.run([BIN / "rtcd", "--list-settings"]).stdout
    manual = (ROOT / "docs" / "settings.md").read_text()
    assert manual[manual.index(table.splitlines()[0]):] == table, "paste in rtcd --list-settings"
