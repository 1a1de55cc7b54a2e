"""Settings for a Pico W, and pairing one by flashing it."""

import json
import os
import stat

import pytest

from ictus.device import (
    Listener,
    RadioSetup,
    RadioState,
    SimulatedWifi,
    Simulator,
    bundle,
    flash,
    load_pairing,
)
from ictus.device.flashing.radio_setup import Secrets
from ictus.device.settings import Radio, default_text, parse_settings
from ictus.device.wireless.pairing import Pairing, default_path
from ictus.errors import IctusError
from ictus.support.paths import home
from support.wireless import KEY, LOOPBACK, PASSWORD, wireless_settings, wireless_text


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_a_pico_w_needs_no_other_change():
    settings, names = parse_settings(default_text().replace('= "pico"', '= "pico_w"'), "x"), {}
    exec(settings.as_module(), names)
    assert names["RADIO_LED"] and names["RADIO_BATTERY"]["select"] == 25 and not names["RADIO"]
    assert b"= 'LED', 15, True" in bundle.main_file(settings)


def test_the_default_files_own_radio_section_is_valid():
    start, section = default_text().replace('= "pico"', '= "pico_w"').split("# [radio]")
    settings = parse_settings(start + "[radio]" + section.replace("\n# ", "\n"), "x")
    assert settings.radio == Radio("The network's name", ("192.168.1.20", 8766), 60, "GB")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (wireless_text().replace('= "pico_w"', '= "pico"'), 'set board = "pico_w"'),
        (wireless_text().replace("button = 14", "button = 24"), "button = 24"),
        (wireless_text().replace("buzzer = 15", "buzzer = 29"), "buzzer = 29"),
        (wireless_text("laptop.local"), "give an IPv4 address"),
        (wireless_text("127.0.0.1:70000"), "give an IPv4 address"),
        (wireless_text("127.0.0.1:"), "give an IPv4 address"),
        (wireless_text("0.0.0.0"), "the computer's own address"),
        (wireless_text(network="é" * 17), "1 to 32 bytes"),
        (wireless_text(more="unheard_seconds = 5"), "10 to 3600"),
        (wireless_text(more='country = "uk"'), "two capitals"),
        (wireless_text(more=f'password = "{PASSWORD}"'), "has a password; remove it"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_mistake_in_the_settings_is_named(text, cause):
    with pytest.raises(IctusError, match=cause) as refusal:
        parse_settings(text, "mine.toml")
    assert PASSWORD not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no wearable is paired"),
        (KEY.hex(), "is damaged"),
        ("[" * 4000, "is damaged"),
        (json.dumps({"format": 1, "board": "a", "key": KEY.hex()[:-2]}), "is damaged"),
        (json.dumps({"format": 2, "key": KEY.hex()}), "pairing version 2; update"),
    ],
    ids=["absent", "bare", "nested", "short", "newer"],
)
def test_a_bad_pairing_file_is_named_and_never_quoted(tmp_path, content, cause):
    if content:
        (tmp_path / "p").write_text(content)
    with pytest.raises(IctusError, match=cause) as refusal:
        load_pairing(tmp_path / "p")
    assert KEY.hex()[:8] not in str(refusal.value)


def test_a_copy_that_others_could_read_is_closed_to_them(caplog):
    Pairing("a", KEY).save(default_path())
    default_path().chmod(0o644)
    assert load_pairing().key == KEY and mode_of(default_path()) == 0o600
    assert "others could read" in caplog.text


def test_no_secret_is_in_a_repr():
    holders = Secrets(Pairing("a", KEY), True, home(), PASSWORD.encode()), SimulatedWifi(1, KEY)
    assert PASSWORD not in repr(holders) and repr(KEY) not in repr(holders)


@pytest.mark.emulator
@pytest.mark.slow
def test_flashing_pairs_and_then_keeps_the_key_and_the_password(tmp_path):
    asked, path = [], default_path(simulated=True)
    setup = RadioSetup(lambda network: asked.append(network) or PASSWORD)
    with Listener(f"{LOOPBACK}:0", bytes(32)) as listener:
        settings = wireless_settings(f"{LOOPBACK}:{listener.address[1]}")
        with Simulator(blank=True, speed=5, wifi=SimulatedWifi(listener.address[1])) as board:
            first = flash(board.port, settings=settings, radio=setup)
            listener.key = load_pairing(first.pairing).key
            assert first.description.radio in (RadioState.NO_MONITOR, RadioState.REFUSED)
            listener.accept(60).close()

            flash(board.port, radio=setup)
            assert (asked, load_pairing(path).key) == (["Home"], listener.key)
            assert (board.flash / "ictus/b/wifi.password").read_text() == PASSWORD

            Pairing("another board", KEY).save(path)
            with pytest.raises(IctusError, match="pairs another board"):
                flash(board.port, radio=setup)
            moved = wireless_settings(network="Away")
            with pytest.raises(IctusError, match="8 to 63 characters"):
                flash(board.port, None, moved, radio=RadioSetup(lambda _: "short", new_key=True))
            assert load_pairing(path).key == KEY

            flash(board.port, settings=moved, radio=RadioSetup(setup.password_of, new_key=True))
            assert asked == ["Home", "Away"] and load_pairing(path).key not in (KEY, listener.key)


@pytest.mark.emulator
@pytest.mark.slow
def test_the_command_shows_no_secret_and_only_the_owner_can_read_one(ictus, tmp_path):
    (tmp_path / "w.toml").write_text(wireless_text())
    command = "flash", "--port", "sim", "--settings", tmp_path / "w.toml"
    run = ictus(*command, env=os.environ | {"ICTUS_WIFI_PASSWORD": PASSWORD}, check=True)
    assert "Wi-Fi     Home: NOT JOINED" in run.stdout and not default_path().exists()
    key = load_pairing(default_path(simulated=True)).key
    secrets = [key, key.hex().encode(), PASSWORD.encode(), PASSWORD.encode().hex().encode()]
    assert not any(secret in (run.stdout + run.stderr).encode() for secret in secrets)
    files = [path for path in home().rglob("*") if path.is_file()]
    holders = [path for path in files if any(secret in path.read_bytes() for secret in secrets)]
    assert [mode_of(path) for path in holders] == [0o600] * 3
