"""In real processes, on the smallest kernel."""

from tests.support import process, spawn

CURVE = ("reference-curve", "-L", "2", "-F", "30", "--no-cache")


def test_compiled_code_is_reused_and_damage_only_costs_time(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    racers = [spawn(*CURVE, env=env) for _ in range(2)]
    (out, err), (other, _) = (racer.communicate() for racer in racers)
    assert out == other and [racer.returncode for racer in racers] == [0, 0]
    assert process(*CURVE, env=env) == (0, out, "")
    (entry,) = tmp_path.rglob("*.nbc")
    whole = entry.read_bytes()
    for damaged in (b"", whole[:2000] + b"\xff" * 8 + whole[2008:]):
        entry.write_bytes(damaged)
        again = process(*CURVE, env=env)
        assert again.out == out and "compiling" in again.err
    assert process(*CURVE, env=env).err == ""


def test_an_unwritable_folder_is_no_error_and_quiet_stays_quiet(tmp_path):
    (tmp_path / "file").touch()
    result = process(*CURVE, "-q", env={"NUMBA_CACHE_DIR": str(tmp_path / "file" / "below")})
    assert (result.code, result.err, len(result.json["curve"])) == (0, "", 6)
