"""Each example on the data it makes, through a file where it reads one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from examples import fit_motor, inverse_kinematics, pose_graph, resample_trajectory, rigid_body
from gajax.geometry import pga3d


@pytest.fixture
def options(tmp_path):
    """A file to read and a picture, which must have been drawn by the end of the test."""
    picture = tmp_path / "picture.png"
    yield [str(tmp_path / "input.txt"), "--picture", str(picture)]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_resampled_helix_in_map_coordinates_keeps_its_millimetres(options, tmp_path):
    shift = np.array([0, 5e5, 5e6, 0, 0, 0, 0, 0])
    np.savetxt(options[0], resample_trajectory.made_up_poses() + shift, header="a comment")
    resample_trajectory.main([*options, "--max-gap", "1", "--output", str(tmp_path / "output.txt")])
    rows = np.loadtxt(tmp_path / "output.txt") - shift
    t = rows[:, 0] - 1.3e9
    assert_allclose(np.diff(t), 1 / 30, atol=2e-6)
    assert_allclose(rows[:, 1:4], np.column_stack([np.cos(t), np.sin(t), t / 10]), atol=1e-3)


def test_the_fit_finds_the_motor_among_outliers(options):
    np.savetxt(options[0], fit_motor.made_up_pairs())
    assert_allclose(
        fit_motor.main(options), pga3d.to_matrix(pga3d.from_twist(fit_motor.MADE_UP_TWIST)), atol=5e-3
    )


def test_the_pose_graph_ends_at_the_cost_that_its_noise_explains(options):
    graph = pose_graph.made_up_graph()
    vertices, edges = (np.hstack(pga3d.to_quaternion(M, scalar_first=False)[::-1]) for M in graph[1::2])
    with open(options[0], "w") as file:
        for i, pose in enumerate(vertices):
            print("VERTEX_SE3:QUAT", i + 7, *pose, file=file)
        for ends, pose, information in zip(graph.edges, edges, graph.information, strict=True):
            print("EDGE_SE3:QUAT", *(ends + 7), *pose, *information[np.triu_indices(6)], file=file)
    costs = pose_graph.main(options)
    freedoms = 6 * (len(edges) - len(vertices) + 1)
    assert costs[0] > 50 * freedoms
    assert costs[-1] == pytest.approx(freedoms, abs=4 * np.sqrt(2 * freedoms))


def test_the_arm_reaches_its_target_as_rotation_matrices_confirm(options):
    arm = inverse_kinematics
    angles, distances = arm.main(options[1:])
    angles = angles[distances < arm.TOLERANCE]
    assert len(angles) > 950
    position, turn = np.array([0, 0, arm.HAND]), Rotation.identity()
    for point, direction, angle in zip(arm.POINTS[::-1], arm.DIRECTIONS[::-1], angles.T[::-1], strict=True):
        joint = Rotation.from_rotvec(angle[:, None] * direction)
        position, turn = point + joint.apply(position - point), joint * turn
    assert abs(position - [0.5, 0.2, 0.4]).max() < 2 * arm.TOLERANCE
    assert (turn * Rotation.from_rotvec([0, -2.5, 0])).magnitude().max() < 2 * arm.TOLERANCE
    with pytest.raises(SystemExit, match="2"):
        arm.main(["--position", "nan", "0", "0"])


def test_normalize_stops_the_drift_and_the_center_of_mass_goes_straight(options):
    body = rigid_body.MADE_UP_BODY
    np.savetxt(options[0], body)
    runs = rigid_body.main(options)
    assert rigid_body.drift(runs["normalized"]).max() < 1e-6 < rigid_body.drift(runs["plain"]).max()
    center = np.average(body[:, :3], axis=0, weights=body[:, 3])
    velocity = rigid_body.TWIST[:3] + np.cross(rigid_body.TWIST[3:], center)
    expected = center + velocity * rigid_body.DT * len(runs["normalized"])
    assert_allclose(pga3d.point_coords(runs["normalized"][-1] >> pga3d.point(center)), expected, atol=2e-3)


@pytest.mark.parametrize("example", [fit_motor, pose_graph, resample_trajectory, rigid_body])
@pytest.mark.parametrize("content", [None, "1 2 3\n", "words\n"])
def test_a_bad_file_gets_a_message(example, content, tmp_path, capsys):
    if content:
        (tmp_path / "input.txt").write_text(content)
    with pytest.raises(SystemExit, match="2"):
        example.main([str(tmp_path / "input.txt")])
    assert "error:" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("example", "content", "complaint"),
    [
        (fit_motor, "1 2 3 4 5 6\n", "three or more"),
        (resample_trajectory, "0 0 0 0 0 0 0 1\n1 0 0 0 0 0 0 0\n", "line 2"),
        (resample_trajectory, "0 0 0 0 0 0 0 1\n1e9 0 0 0 0 0 0 1\n", "lower --rate"),
        (pose_graph, 2 * "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1|", "used twice"),
        (pose_graph, "VERTEX_SE3:QUAT 0 nan 0 0 0 0 0 1|", "finite"),
        (pose_graph, "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1", "nothing to optimize"),
    ],
)
def test_well_formed_rows_without_a_meaning_get_a_message(example, content, complaint, tmp_path, capsys):
    (tmp_path / "input.txt").write_text(content.replace("|", "\n"))
    with pytest.raises(SystemExit, match="2"):
        example.main([str(tmp_path / "input.txt")])
    assert complaint in capsys.readouterr().err
