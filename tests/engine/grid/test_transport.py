import numpy as np
import pytest

from emtpop import Scenario, simulate
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.definition import Model
from emtpop.engine.model.starts import Box
from emtpop.engine.model.timeline import forcing_segments
from emtpop.engine.solvers.grid.transport import Transport


@pytest.mark.parametrize("speed", [0.03, -0.03, 0.4])
@pytest.mark.parametrize("drift", ["alike", "by line"])
def test_rare_cells_on_both_sides_of_the_bulk_survive_in_the_plane(speed, drift):
    field = speed if drift == "alike" else lambda a, b: speed + 0 * a * b
    model = Model(
        axes=[Axis("a", (0, 1), drift=field), Axis("b", (0, 1))], initial=[Box([(0, 1)] * 2)]
    )
    edges = [np.linspace(0, 1, 101), np.linspace(0, 1, 4)]
    masses = np.zeros((100, 3))
    masses[[15, 45, 75]] = np.c_[[1e-200, 1, 1e-100]]
    (moved,) = Transport(model, edges, 0, tails=False)(
        [masses], *forcing_segments(model, 0.0, 1), 0, 0, 0.25
    )
    groups = np.add.reduceat(moved[:, 1], [0, 35, 65])
    assert groups == pytest.approx([1e-200, 1, 1e-100], rel=1e-12, abs=0)


@pytest.mark.slow
def test_interpolating_the_paths_along_a_ramp_costs_less_than_the_mesh_does(monkeypatch):
    scenario = Scenario(snail_schedule=[[0, 170e3], [1200, 230e3]], hours=1200)
    usual, finer = (simulate(scenario.replace(**{"solver.refine": n})).hybrid for n in (1, 2))
    monkeypatch.setattr("emtpop.engine.solvers.grid.transport._RETRACE", 1e-9)
    assert 0 < abs(simulate(scenario).hybrid - usual).max() < abs(usual - finer).max() / 2
