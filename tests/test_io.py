"""Reading poses. The files are written here from each format's specification, with SciPy's rotations."""

from decimal import Decimal

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gajax import io
from gajax._io import poses, tables
from gajax.geometry import pga3d

# The identity, half turns, a third of a turn, a tiny angle, and some in general position.
ROTATIONS = Rotation.from_quat(
    [
        [0, 0, 0, 1],
        [1, 0, 0, 0],
        [0, 1, -1, 0],
        [1, 1, 1, -1],
        [1e-9, 0, 2e-9, 1],
        [1, 2, 3, 4],
        [-5, 1, 3, -2],
    ]
)
COUNT = len(ROTATIONS)
XYZW, XYZ = ROTATIONS.as_quat(), np.random.default_rng(0).normal(size=(COUNT, 3)) * 100
WXYZ = np.roll(XYZW, 1, axis=1)
MATRICES = np.tile(np.eye(4), (COUNT, 1, 1))
MATRICES[:, :3, :3], MATRICES[:, :3, 3] = ROTATIONS.as_matrix(), XYZ
SECONDS = [f"1311868163.{8697 + i}" for i in range(COUNT)]
NANOSECONDS = [1403636580838555649 + i for i in range(COUNT)]
INFORMATION = np.arange(1.0, 22)
EUROC_HEADER = (
    "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], "
    "v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1], b_w_RS_S_x [rad s^-1], b_w_RS_S_y [rad s^-1], "
    "b_w_RS_S_z [rad s^-1], b_a_RS_S_x [m s^-2], b_a_RS_S_y [m s^-2], b_a_RS_S_z [m s^-2]\n"
)


def text(*blocks, between=" "):
    rows = ([field for part in row for field in np.ravel(part).tolist()] for row in zip(*blocks, strict=True))
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


VERTICES = text(["VERTEX_SE3:QUAT"] * COUNT, range(10, 10 + COUNT), XYZ, XYZW)
FILES = {
    "tum": text(SECONDS, XYZ, XYZW),
    "kitti": text(MATRICES[:, :3]),
    "euroc": EUROC_HEADER + text(NANOSECONDS, XYZ, WXYZ, np.ones((COUNT, 9)), between=","),
    "g2o": VERTICES + "FIX 10\n" + text(["EDGE_SE3:QUAT"], [12], [10], XYZ[5:6], XYZW[5:6], [INFORMATION]),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "poses.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def assert_read(source, format=None):
    """Without JAX, so that many variants cost nothing."""
    table, _ = poses.read(source, format)
    found = Rotation.from_quat(table.quaternions(), scalar_first=True)
    assert (found * ROTATIONS.inv()).magnitude().max() < 1e-15
    assert table.translations is None or (table.translations == XYZ).all()
    return table


@pytest.mark.parametrize(
    ("name", "times"),
    [("tum", list(map(float, SECONDS))), ("euroc", NANOSECONDS), ("kitti", range(7)), ("g2o", range(10, 17))],
)
def test_each_format_gives_its_times_and_poses(saved, name, times):
    for format in (None, name):
        found, motors = io.read_poses(saved(FILES[name]), format)
        assert found.tolist() == list(times)
        np.testing.assert_allclose(pga3d.to_matrix(motors), MATRICES, atol=1e-12)


def test_float32_does_not_touch_the_times(saved):
    with jax.enable_x64(False):
        times, motors = io.read_poses(saved(FILES["tum"]))
    assert (motors.dtype, len(set(times))) == ("float32", COUNT)


@pytest.mark.skipif(np.finfo(np.longdouble).precision < 18, reason="needs an extended type")
def test_seconds_with_nanoseconds_keep_their_digits(saved):
    stamps = [str(Decimal(time).scaleb(-9)) for time in NANOSECONDS]
    table = assert_read(saved(text(stamps, XYZ, XYZW)))
    assert [np.format_float_positional(time, 9, unique=False) for time in table.stamps] == stamps


def test_a_pose_graph(saved):
    graph = io.read_pose_graph(saved(FILES["g2o"]))
    assert (graph.ids[graph.edges].tolist(), graph.edges.tolist()) == ([[12, 10]], [[2, 0]])
    np.testing.assert_allclose(pga3d.to_matrix(graph.measurements), MATRICES[5:6], atol=1e-12)
    (information,) = graph.information
    assert (information == information.T).all()
    assert information[:2].tolist() == [[1, 2, 3, 4, 5, 6], [2, 7, 8, 9, 10, 11]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILES["g2o"].replace("QUAT 12 10", "QUAT 12 9"), "line 9: there is no vertex 9"),
        (VERTICES * 2, "line 8: the id 10 is used twice"),
        ("VERTEX_SE2 0 1 2 3", "line 1 starts with 'VERTEX_SE2'"),
    ],
)
def test_a_damaged_pose_graph(saved, content, message):
    with pytest.raises(ValueError, match=message):
        io.read_pose_graph(saved(content))


def with_separator(content, separator):
    return content.replace(", ", ",").replace("," if "#" in content else " ", separator)


@pytest.mark.quick
@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(saved, name):
    content = FILES[name]
    stamps = assert_read(saved(content)).stamps
    for variant in (
        *(content.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        *(content.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "  \n")),
        *(with_separator(content, separator) for separator in (",", ";", "\t", ", ")),
        with_separator(content, ";").replace(".", ","),
        f"Run 3 of 2024, café\n\n{content}# end".encode("cp1252"),
        content.replace("-", "\N{MINUS SIGN}").rstrip(),
    ):
        assert (assert_read(saved(variant)).stamps == stamps).all()


@pytest.mark.parametrize("format", [None, "tum", "euroc"])
def test_a_header_gives_the_order_of_the_columns(saved, format):
    content = "qz,qw,qx,qy,#timestamp,x,y,z\n" + text(XYZW[:, [2, 3, 0, 1]], NANOSECONDS, XYZ, between=",")
    assert assert_read(saved(content), format).stamps.tolist() == NANOSECONDS


@pytest.mark.parametrize("format", poses.QUATERNION_FORMS)
def test_the_order_of_a_quaternion_is_never_guessed(saved, tmp_path, format):
    rows = np.hstack([{"wxyz": WXYZ, "xyzw": XYZW, "xyz": XYZ}[part] for part in format.split("_")])
    np.save(tmp_path / "rows.npy", rows)
    for source in (rows, tmp_path / "rows.npy", saved(text(rows))):
        assert_read(source, format)
        with pytest.raises(ValueError, match=f"--format.* {format}"):
            io.read_poses(source)


@pytest.mark.parametrize(
    "matrices", [MATRICES, MATRICES[:, :3], MATRICES[:, :3, :3], MATRICES.reshape(-1, 16)]
)
def test_matrices(matrices):
    assert_read(matrices)


def test_a_rounded_matrix_gives_its_nearest_rotation():
    rounded = MATRICES[:, :3, :3].round(2)
    u, _, v = np.linalg.svd(rounded)
    found = Rotation.from_quat(poses.read(rounded)[0].quaternions(), scalar_first=True)
    np.testing.assert_allclose(found.as_matrix(), u @ v, atol=2e-15)


def with_line_3(line):
    lines = FILES["tum"].splitlines()
    return "\n".join([*lines[:2], line, *lines[3:]])


@pytest.mark.parametrize(
    ("content", "format", "message"),
    [
        (with_line_3("1 2 3 4 0 0 1"), None, "line 3 has 7 fields"),
        ("1 2 3 4 0 0 0 1\n2 2 3 4 0 0 1", None, "line 2 has 7 fields"),
        (with_line_3("1 2 3 four 0 0 0 1"), None, "line 3: field 4 is 'four'"),
        (with_line_3("1 2 3 #REF! 0 0 0 1"), None, "line 3: field 4 is '#REF!'"),
        (with_line_3("1 2 3 nan 0 0 0 1"), None, "line 3: a number is not finite"),
        (with_line_3("inf 2 3 4 0 0 0 1"), None, "line 3: the timestamp is not finite"),
        (with_line_3("1 2 3 4 0 0 0 1.1"), None, "line 3: the quaternion .* is not of length 1"),
        (with_line_3("1 2,000 3.5 4 0 0 0 1"), None, "line 3: '2,000' has a comma"),
        (text(NANOSECONDS, XYZ, WXYZ), None, "do not tell the order .* tum or euroc"),
        ("qw qx qy qz\n" + text(WXYZ), "xyzw", "line 1 has a quaternion in the order wxyz"),
        (EUROC_HEADER + text(MATRICES), None, "line 1 names a quaternion among 17 columns"),
        (text(MATRICES.swapaxes(1, 2)), None, "line 1: the last row .* may be transposed"),
        (text(-MATRICES[:, :3]), None, "line 1: the rotation is a reflection"),
        (FILES["kitti"], "tum", "have 12 numbers, and those of tum have 8"),
        (FILES["tum"], "TUM2", "unknown format"),
        ("", None, "no pose"),
        (b"PK\3\4\0\0\0\1\2\3", None, "no text file"),
        (b"\x93NUMPY\1", None, "not a .npy file"),
    ],
    ids=lambda value: "file" if value is None or len(value) > 60 else None,
)
def test_a_bad_file_is_refused_with_its_line(saved, content, format, message):
    with pytest.raises(ValueError, match=message):
        io.read_poses(saved(content), format)


def test_what_is_too_large_is_refused_unread(saved):
    with (path := saved("")).open("wb") as file:
        file.truncate(tables.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="larger than 128 MiB"):
        io.read_poses(path)
    with pytest.raises(ValueError, match="more than gajax reads"):
        io.read_poses(np.broadcast_to(1.0, (10**9, 4)), "wxyz")
