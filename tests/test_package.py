"""The Python package, as installed. check_python.sh runs this."""
import io
import json
import multiprocessing
import pickle
import signal
import tempfile
import threading
import unittest
import warnings
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import efr

# u = exp(-2 t), which Euler's steps make 1.25^-step.
DECAY: dict[str, Any] = dict(dim=1, cells=2, mu=1, sigma=2, u0=1, dirichlet="none", method="galerkin",
                             dt=0.125, t_end=0.5)
POISSON: dict[str, Any] = dict(mu=1, f=1, scheme="steady")
# One linear solve of many seconds.
LONG: dict[str, Any] = dict(POISSON, cells=300, preconditioner="jacobi", max_iterations=1e9)


def threaded_peak(_=None):
    return efr.solve(**POISSON, cells=100, threads=2).u.max()


class Case(unittest.TestCase):
    def setUp(self):
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", efr.AccuracyWarning)
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))


class Solving(Case):
    def test_arrays_run_from_z_to_x(self):
        run = efr.solve(dim=3, cells_x=2, cells_y=3, cells_z=4, xmin=-1, zmax=2, mu=1, scheme="steady",
                        u_d="x + a*y + 100*z", define={"a": np.float32(10)})
        self.assertEqual(run.u.shape, (9, 7, 5))
        assert_allclose(run.x, [-1, -0.5, 0, 0.5, 1])
        assert_allclose(run.u, run.x + 10 * run.y[:, None] + 100 * run.z[:, None, None], atol=1e-6)
        self.assertEqual((run.times.shape, run.probes.shape), ((1,), (1, 0)))

    def test_keys_change_a_file(self):
        path = self.folder / "é.ini"
        path.write_text("dim = 1\ncells = 1\nmu = 1\nf = 8*a\nscheme = steady\n[define]\na = 1\n")
        run = efr.solve(path, cells=np.int64(4), a=3, dt=None)
        assert_allclose(run.u, 12 * run.x * (1 - run.x), atol=1e-8)
        self.assertEqual((run.y.size, run.summary["dofs"], run.summary["version"]), (0, 9, efr.__version__))

    def test_history_probes_and_budget(self):
        run = pickle.loads(pickle.dumps(efr.solve(**DECAY, probes=[0.25, 1], save_every=2)))
        decayed = 1.25 ** -np.arange(5)
        assert_array_equal(run.times, np.arange(5) / 8)
        assert_allclose(run.probes, np.column_stack([decayed, decayed]))
        assert_allclose(run.history["integral"], decayed)
        assert_array_equal(run.saved_times, [0, 0.25, 0.5])
        assert_allclose(run.saved[:, 3], decayed[::2])
        self.assertAlmostEqual(run.budget["reaction"], decayed[-1] - 1)
        self.assertIsNone(run.estimate)

    def test_cells_and_steps_are_chosen(self):
        run = efr.solve(dim=1, mu=1, u0="sin(pi*x)", t_end=0.1, probes=0.5, save_at=[0.01, 0.05],
                        tolerance=1e-5)
        assert_array_equal(run.saved_times, [0.01, 0.05])
        assert_allclose(run.saved[1], np.exp(-0.05 * np.pi ** 2) * np.sin(np.pi * run.x), atol=1e-5)
        assert_allclose(run.probes[:, 0], np.exp(-run.times * np.pi ** 2), atol=1e-5)
        assert_allclose(run.history["dt"][1:], np.diff(run.times))
        assert run.estimate is not None
        self.assertLess(run.estimate["probes"][0], 1e-5)
        self.assertIsNone(efr.solve(dim=1, mu=1, t_end=1, estimate=False).estimate)

    def test_tables_from_arrays_and_files(self):
        x, y = np.array([0, 0.5, 1]), np.array([0, 1])
        table = efr.Table((2 * x[:, None] + 10 * y).T, x=x, y=y)
        (self.folder / "k.csv").write_text("x,k\n0,0\n1,2\n")
        given: dict[str, Any]
        for given in (dict(u_d="k", data={"k": table}), dict(u_d=table),
                      dict(u_d="k + 10*y", data={"k": self.folder / "k.csv"})):
            run = efr.solve(mu=1, scheme="steady", cells=2, probes=[(0.25, 0.5), (1, 1)], **given)
            assert_allclose(run.probes, [[5.5, 12]])

    def test_a_table_takes_options(self):
        table = efr.Table(np.ma.masked_equal([3, -99, 1], -99), x=[0.75, 0.5, 0.25], missing="skip",
                          outside="hold")
        assert_allclose(efr.Solver(**dict(DECAY, u0=table)).u, [1, 1, 2, 3, 3])

    def test_graded_cells_and_a_sphere(self):
        run = efr.solve(dim=1, geometry="spherical", spacing_x="1.2 - x", faces_x=[0.3], cells=6, mu=1, f=6,
                        scheme="steady")
        self.assertIn(0.3, run.x)
        self.assertGreater(np.diff(run.x)[0], 2 * np.diff(run.x)[-1])
        assert_allclose(run.u, 1 - run.x ** 2, atol=1e-8)

    def test_a_folder_runs_again(self):
        run = efr.solve(**DECAY, f=efr.Table([0, 1], t=[0, 1]), out=self.folder)
        result = json.loads((self.folder / "result.json").read_text())
        self.assertEqual(result["solution"], run.summary["solution"])
        written: Any = np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)
        for name, column in run.history.items():
            assert_array_equal(column, written[name])
        assert_array_equal(efr.solve(self.folder / "resolved.ini").u, run.u)

    def test_warnings_are_given_once_and_notes_not_at_all(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            run = efr.solve(cells=4, mu=0, bx=1, u0=1, dirichlet="none", method="auto", dt=0.3, t_end=1)
        self.assertEqual([str(warning.message) for warning in caught], run.warnings)
        self.assertIn("enters", " ".join(run.warnings))
        self.assertIn("dt", run.notes[0])
        self.assertEqual(caught[0].filename, __file__)

    def test_each_dimension_is_drawn(self):
        for dim, panels in (1, 2), (2, 3), (3, 5):
            run = efr.solve(**dict(DECAY, dim=dim, u0="x", save_every=1, probes=[[0.5] * dim]))
            figure = run.plot(self.folder / f"{dim}.png")
            self.assertEqual(len(figure.axes), panels)
            self.assertEqual((self.folder / f"{dim}.png").read_bytes()[1:4], b"PNG")


class Stepping(Case):
    def test_steps_and_checkpoints(self):
        with efr.Solver(**DECAY) as solver, efr.Solver(**DECAY) as resumed:
            solver.step()
            solver.write_checkpoint(self.folder / "state")
            self.assertEqual(list(solver), [0.25, 0.375, 0.5])
            resumed.read_checkpoint(self.folder / "state")
            assert_array_equal(resumed.run().u, solver.u)
            self.assertEqual((resumed.steps, resumed.finished), (4, True))
            self.assertRaisesRegex(efr.Error, "end", solver.step)
        self.assertRaisesRegex(efr.Error, "closed", solver.step)

    def test_automatic_steps_land_on_a_time(self):
        for out in None, self.folder:
            solver = efr.Solver(**dict(DECAY, dt="auto"), out=out)
            solver.advance(0.3)
            self.assertEqual(solver.time, 0.3)
            assert_allclose(solver.u, np.exp(-0.6), rtol=1e-4)
            run = solver.run()
        written: Any = np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)
        assert_array_equal(written["time"], run.times)

    def test_arrays_go_in(self):
        solver = efr.Solver(cells_x=2, cells_y=3, mu=0, dirichlet="none", method="galerkin", dt=0.5, t_end=1)
        x, y = np.meshgrid(solver.x, solver.y)
        solver.restart(np.asfortranarray(x * y))
        solver.set(f=2 * x)
        solver.step()
        solver.correct(solver.field("unbounded") + 1)
        assert_allclose(solver.run().u, x * y + 2 * x + 1, atol=1e-8)
        assert_allclose(solver.sample([[(0.3, 0.7)], [(1, 1)]]), [[1.81], [4.0]])

    def test_points_on_a_line_need_no_axis(self):
        solver = efr.Solver(**dict(DECAY, u0="x"))
        for points, shape in (0.3, ()), ([0.3], (1,)), ([[0.3], [0.3]], (2,)):
            assert_allclose(solver.sample(np.array(points)), np.full(shape, 0.3))
            self.assertEqual(solver.sample(np.array(points)).shape, shape)

    def test_a_filter_returns_a_copy(self):
        solver = efr.Solver(**dict(DECAY, method="efr", mu=0, bx=1, dirichlet="left"))
        rough = np.array([0.0, 1, 0, 1, 0])
        self.assertLess(np.ptp(solver.filter_relax(rough)), 1)
        assert_array_equal(rough, [0, 1, 0, 1, 0])


class Refusing(Case):
    def test_wrong_arguments(self):
        wrong: Any
        for wrong, words in [
                (dict(cels=3), "did you mean 'cells'"), (dict(mu=-1), "mu"), (dict(mu=1j), "complex"),
                (dict(mu=np.nan), "not finite"), (dict(mu=np.ones((2, 2, 2))), "Table"),
                (dict(f=lambda x: x), "function"), (dict(f="1\0+2"), "null"), (dict(define=[1]), "dict"),
                (dict(define={1: 2}), "text"), (dict(data={"k": [1, 2]}), "Table"), (dict(out=3), "path"),
                (dict(threads=-1), "threads"), (dict(threads=1.5), "threads"),
                (dict(progress=1), "progress"), (dict(u0=np.ones((99, 99))), "Table")]:
            with self.subTest(wrong), self.assertRaisesRegex(efr.InputError, words):
                efr.solve(**dict(DECAY, **wrong))
        self.assertRaisesRegex(efr.Error, "missing.ini", efr.solve, self.folder / "missing.ini")

    def test_wrong_tables(self):
        values: Any
        x: Any
        for values, x, words in [
                ([1, 2], [0, 1, 2], "shape"), ([[1, 2]], [0, 1], "shape"), ([1, 2], None, "axes"),
                (["1", "2"], [0, 1], "real"), ([1, 2], [[0, 1]], "list"), ([], [], "list"),
                ([1, 2, 3], [0, 1, 0.5], "x"), ([1, np.inf], [0, 1], "k"),
                (np.ma.masked_equal([1, 2], 2), [0, 1], "k")]:
            with self.subTest(values), self.assertRaisesRegex(efr.InputError, words):
                efr.solve(**DECAY, f="k", data={"k": efr.Table(values, x=x)})

    def test_wrong_arrays_change_nothing(self):
        solver = efr.Solver(**dict(DECAY, dim=2, cells_y=3))
        ones = np.ones((7, 5))
        for values in ones.T, ones.ravel(), 1, None, "u", np.nan * ones, 1j * ones:
            for method in solver.restart, solver.correct, solver.sample, lambda f: solver.set(f=f):
                self.assertRaises(efr.InputError, method, values)
        self.assertRaisesRegex(efr.InputError, "outside", solver.sample, (2, 0))
        self.assertRaisesRegex(efr.InputError, "no field", solver.field, "u")
        self.assertRaises(efr.InputError, pickle.dumps, solver)
        assert_allclose(solver.run().u, 1.25 ** -4)

    def test_a_failed_solve(self):
        with self.assertRaisesRegex(efr.Error, "did not converge") as caught:
            efr.solve(**dict(LONG, cells=20, max_iterations=2))
        self.assertNotIsInstance(caught.exception, efr.InputError)


class Working(Case):
    def test_a_signal_ends_a_steady_solve(self):
        solver = efr.Solver(**LONG, progress=False)
        former = signal.signal(signal.SIGALRM, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGALRM, former)
        with self.assertRaises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            solver.run()
        self.assertEqual(solver.steps, 0)

    def test_the_search_for_cells_can_be_stopped(self):
        def stop(progress):
            if progress.dofs > 1000:
                raise TimeoutError

        with mock.patch("efr.solver.SECONDS_BETWEEN_CALLS", 0), self.assertRaises(TimeoutError):
            efr.Solver(mu=1e-6, bx=1, u0="x < 0.3", t_end=0.5, tolerance=1e-6, progress=stop)

    def test_progress_is_heard_and_may_not_use_the_solver(self):
        heard = []

        def hear(progress):
            heard.append(progress)
            solver.close()

        with mock.patch("efr.solver.SECONDS_BETWEEN_CALLS", 0):
            solver = efr.Solver(**DECAY, progress=lambda progress: progress.steps == 2 and hear(progress))
        self.assertRaisesRegex(efr.Error, "busy", solver.run)
        self.assertEqual(heard, [efr.Progress(time=0.25, t_end=0.5, steps=2, dofs=5)])
        self.assertEqual(solver.result().times.size, 3)

    def test_the_bar_is_drawn_and_cleared(self):
        self.enterContext(mock.patch("efr.progress.SECONDS_WITHOUT_BAR", 0))
        with mock.patch("efr.solver.SECONDS_BETWEEN_CALLS", 0), redirect_stderr(io.StringIO()) as shown:
            efr.solve(**DECAY)
            self.assertEqual(shown.getvalue(), "")
            efr.solve(**DECAY, progress=True)
        self.assertRegex(shown.getvalue(), r"\[#{15}-{15}\] t = 0.25, step 2.*\r +\r$")

    def test_threads_solve_side_by_side(self):
        meeting, peaks = threading.Barrier(2, timeout=60), []

        def solve():
            peaks.append(efr.solve(**POISSON, cells=8, threads=1, progress=lambda _: meeting.wait()).u.max())

        with mock.patch("efr.solver.SECONDS_BETWEEN_CALLS", 0):
            other = threading.Thread(target=solve)
            other.start()
            solve()
            other.join()
        self.assertEqual(peaks[0], peaks[1])

    def test_a_forked_child_solves(self):
        peak = threaded_peak()
        self.assertAlmostEqual(peak, 0.0736713533, places=7)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            self.assertEqual(pool.map_async(threaded_peak, range(2)).get(timeout=60), [peak, peak])
        self.assertEqual(threaded_peak(), peak)


if __name__ == "__main__":
    unittest.main()
