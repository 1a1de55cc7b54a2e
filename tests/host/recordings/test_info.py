import json

import pytest


def test_json_says_what_was_read(ictus, write_edf, digital):
    signals = [("EEG F7-REF", digital(0)), ("EEG T3-REF", digital(1)), ("ECG", digital(2, 4, 100))]
    path = write_edf(signals, stamps=range(4), notes={1: "+1\x152\x14seizure\x14\0"})
    info = json.loads(ictus("info", path, "--json").stdout)
    assert (info["seconds"], info["used"], info["seizures"]) == (4, ["F7-T7"], [[1, 3]])
    assert info["channels"][2] == {
        "label": "ECG",
        "rate": 100,
        "std_uv": pytest.approx(digital(2, 4, 100).std() / 10),
    }


def test_a_label_cannot_steer_the_terminal(ictus, write_edf, digital):
    output = ictus("info", write_edf([("[red]\x1b[2J", digital(0))])).stdout
    assert "[red]\\x1b[2J" in output
    assert "\x1b" not in output


def test_a_missing_file_is_one_line(ictus, tmp_path):
    result = ictus("info", tmp_path / "absent.edf")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("error: cannot read") and result.stderr.count("\n") == 1
