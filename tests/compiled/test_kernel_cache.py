"""In real processes, mostly on the smallest kernel."""

import os
import signal

import pytest

from tests.support import ROOT, process, spawn

CURVE = ("reference-curve", "-L", "2", "-F", "30", "--no-cache")


def test_compiled_code_is_reused_and_damage_only_costs_time(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    racers = [spawn(*CURVE, env=env) for _ in range(2)]
    (out, err), (other, other_err) = (racer.communicate() for racer in racers)
    assert (err + other_err).count("compiling") == 1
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


@pytest.mark.parametrize(
    "loss",
    [
        "del numba.core.compiler.CompileResult._reduce",
        "del numba.core.compiler.CompileResult._rebuild",
        "del numba.core.codegen.CPUCodegen.magic_tuple",
        "del numba.core.cpu.CPUTargetOptions.__bases__[0]._nrt",
    ],
)
def test_a_private_name_that_numba_drops_costs_only_a_compilation(tmp_path, loss):
    expected = process(*CURVE).out
    (tmp_path / "sitecustomize.py").write_text(f"import numba\n{loss}\nprint('dropped')")
    env = {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)]), "NUMBA_CACHE_DIR": str(tmp_path)}
    assert process(*CURVE, env=env)[:2] == (0, "dropped\n" + expected)


def test_a_command_compiles_only_what_it_needs(tmp_path):
    samples = ROOT / "sample_data"
    command = ("decode", samples / "simulated.csv", "--model", samples / "simulated_model.json")
    assert process(*command, env={"NUMBA_CACHE_DIR": str(tmp_path)}).code == 0
    sources = "".join(path.read_text() for part in ("model", "reading") for path in ROOT.glob(f"*/{part}/kernels/*.py"))
    names = [entry.name.partition("-")[0] for entry in tmp_path.rglob("*.nbc")]
    assert names and all(f"def {name}(" in sources for name in names)


def test_ctrl_c_while_compiling_ends_cleanly(tmp_path):
    arguments = ("fit-em", ROOT / "sample_data" / "nile.csv", "-M", 2, "-L", 1)
    child = spawn(
        *arguments,
        env={"NUMBA_CACHE_DIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert "compiling" in child.stderr.readline()
    child.send_signal(signal.SIGINT)
    assert (*child.communicate(), child.returncode) == ("", "", 130)
