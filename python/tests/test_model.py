import concurrent.futures
import multiprocessing
import pickle
import threading

import numpy as np
import pytest
from conftest import FIXTURES, command

import symkern

TURN = np.array([[np.cos(0.1), np.sin(0.1)], [-np.sin(0.1), np.cos(0.1)]])


@pytest.mark.parametrize("steps", [3, -3])
def test_results_equal_those_of_predict(saved, steps, tmp_path):
    path, model, flags, starts = saved
    np.savetxt(tmp_path / "x.csv", starts, delimiter=",", header=",".join(model.names), comments="")
    flags = [*flags, "--steps", 3, *["--backward"] * (steps < 0)]
    command("predict", path, "--from", tmp_path / "x.csv", "-o", tmp_path / "runs.npy", *flags)
    want = np.load(tmp_path / "runs.npy")
    np.testing.assert_array_equal(model.rollout(starts, steps), want)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).step(starts, steps), want[:, -1])


def test_the_jacobian_is_that_of_finite_differences(saved):
    _, model, _, starts = saved
    h = 1e-6 * np.eye(model.dim)
    want = (model.step(starts[0] + h) - model.step(starts[0] - h)).T / 2e-6
    np.testing.assert_allclose(model.jacobian(starts[0]), want, atol=1e-6)


def test_any_layout_gives_the_closed_form_in_velocities(heavy):
    x = np.random.default_rng(1).uniform(-1, 1, (5, 6, 2))
    frozen = np.broadcast_to(x[0, 0], (3, 2))
    for given in [x, np.asfortranarray(x), x[::-2, ::3], x.astype(">f4"), frozen, [1, 0], x[0, :0]]:
        before = np.array(given)
        np.testing.assert_allclose(heavy.step(given), before @ TURN.T, atol=1e-12)
        np.testing.assert_array_equal(given, before)
    assert heavy.rollout(x[0], 7).shape == (6, 8, 2) and heavy.rollout([1, 0], 0).shape == (1, 1, 2)
    np.testing.assert_allclose(heavy.jacobian(x), np.broadcast_to(TURN, (5, 6, 2, 2)), atol=1e-11)


def test_a_long_call_keeps_the_phase_of_a_drive(monkeypatch):
    model = symkern.load(next(p for p in FIXTURES if p.stem == "driven"))
    monkeypatch.setattr(symkern._model, "STEPS_A_CALL", 7)
    for steps in (20, -20):
        np.testing.assert_allclose(
            model.step([0.3, 0], steps), model.rollout([0.3, 0], steps)[0, -1], atol=1e-12
        )


def test_bad_states_and_arguments_are_named(heavy, heavy_file, tmp_path):
    x = np.array([[1, 0], [np.nan, 0], [1e59, 1e70]])
    assert list(heavy.track(x)[1]) == [
        symkern.Status.OK,
        symkern.Status.NOT_FINITE,
        symkern.Status.NOT_FINITE,
    ]
    with pytest.warns(RuntimeWarning, match="1 of 2 states"):
        assert np.isnan(heavy.step([[1, 0], [9.9e59, 9.9e59]], 5)).tolist() == [[False] * 2, [True] * 2]
    (tmp_path / "cut.model").write_bytes(heavy_file.read_bytes()[:200])
    for call, words in [
        (lambda: heavy.step(x.T), "transpose"),
        (lambda: heavy.step(1.0), "shape"),
        (lambda: heavy.step([1j, 0]), "real numbers"),
        (lambda: heavy.rollout([1, 0], 2**64), "too many"),
        (lambda: heavy.with_params(g=1), 'no parameter "g"'),
        (lambda: heavy.with_step(0.2), "trained for the step"),
        (lambda: symkern.load(tmp_path / "cut.model"), "cut.model"),
    ]:
        with pytest.raises(symkern.Error, match=words):
            call()


def last_state(model):
    with pytest.raises(symkern.Error, match="no parameter"):
        model.with_params(g=1)
    return model.rollout(np.ones((100, 2)), 50)[-1, -1].tolist()


def in_a_further_fork(model):
    last_state(model)
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(last_state, model).result(60)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("method", "work"), [("fork", last_state), ("fork", in_a_further_fork), ("spawn", last_state)]
)
def test_process_pools_work_while_a_thread_is_in_the_library(heavy, method, work):
    stop = threading.Event()

    def keep_busy():
        while not stop.wait(0.001):
            last_state(heavy)

    with concurrent.futures.ThreadPoolExecutor(1) as threads:
        busy = threads.submit(keep_busy)
        try:
            with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
                assert list(pool.map(work, [heavy] * 3, timeout=120)) == [last_state(heavy)] * 3
        finally:
            stop.set()
        busy.result()
