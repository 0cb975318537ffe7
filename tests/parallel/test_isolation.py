import pytest

from bayesspread.parallel import ScriptFailed, run_isolated

SCRIPT = """
import pickle, sys, time
pause, divisor = pickle.load(sys.stdin.buffer)
time.sleep(pause)
pickle.dump(6 / divisor, sys.stdout.buffer)
"""


def test_a_script_answers_fails_or_runs_out_of_time(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    assert run_isolated(script, (0, 2), seconds=60) == 3
    with pytest.raises(ScriptFailed, match="ZeroDivisionError"):
        run_isolated(script, (0, 0), seconds=60)
    with pytest.raises(TimeoutError):
        run_isolated(script, (60, 2), seconds=0.2)
